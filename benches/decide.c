// Prints the nanoseconds of one decision, as a mean over the states of random plays.
#include <stdio.h>
#include <time.h>

#include "model.h"

enum { STATES = 4096, DECISIONS = 4000000 };

int main(void) {
    static model_state states[STATES];
    const model_state initial = MODEL_INITIAL;
    model_state state = initial;
    model_decision decision;
    uint32_t seed = 1;
    for (int count = 0; count < STATES;) {
        seed = seed * 1664525u + 1013904223u;
        model_action action = MODEL_ACTIONS[(seed >> 20) % MODEL_ACTION_COUNT];
        uint32_t ticks = (seed >> 8) % 800;
        if (model_decide(&state, &decision) != MODEL_OK) return 1;
        if (decision.choice == MODEL_DONE) {
            state = initial;
        } else if (decision.choice == MODEL_TAKE && ticks >= decision.delay) {
            action = decision.action;
            ticks = (uint32_t)decision.delay;
        } else if (model_is_controllable(action)) {
            continue;
        }
        model_state next = state;
        if (model_advance(&next, ticks) || model_apply(&next, action) || model_decide(&next, &decision)) continue;
        states[count++] = state = next;
    }
    volatile uint64_t delay = 0;
    clock_t start = clock();
    for (int i = 0; i < DECISIONS; i++) {
        if (model_decide(&states[i % STATES], &decision) != MODEL_OK) return 1;
        delay = delay + decision.delay;
    }
    printf("%lld\n", (long long)(clock() - start) * (1000000000 / CLOCKS_PER_SEC) / DECISIONS);
    return 0;
}
