// Drives the packer's controller against a jittery plant, which has its own idea of the belt.
//
//     wtg compile ../packer.wtg --emit controller-c -p 1/10 > packer_controller.h
//     cc -std=c99 -Wall -Wextra -Werror plant.c -o plant && ./plant
#include <stdio.h>

#include "packer_controller.h"

enum { SECOND = PACKER_TICK_DENOMINATOR / PACKER_TICK_NUMERATOR, RUNS = 10000 };

static uint32_t below(uint32_t bound) {
    static uint32_t seed = 1;
    seed = seed * 1664525u + 1013904223u;
    return (seed >> 8) % bound;
}

// Mostly the extremes, where a controller fails if it fails at all.
static uint32_t pick(uint32_t low, uint32_t high) {
    uint32_t die = below(4);
    return die == 0 ? low : die < 3 ? high : low + below(high - low + 1);
}

// The cost of one run in ticks, or -1 if it went wrong.
static long pack(void) {
    packer_state state = PACKER_INITIAL;
    packer_decision next;
    uint32_t boxes = 0, heat = 0, gear = 0;
    long cost = 0;
    while (packer_decide(&state, &next) == PACKER_OK && heat <= 4) {
        packer_action action = next.action;
        uint32_t ticks;
        if (next.choice == PACKER_DONE) return boxes == 8 ? cost : -1;
        if ((next.choice == PACKER_WAIT) != (gear > 0)) return -1;
        if (next.choice == PACKER_TAKE) {
            ticks = (uint32_t)next.delay + pick(0, PACKER_MAX_JITTER);
            gear = (uint32_t)action.control_gear;
            if (action.kind == PACKER_CONTROL_COOLING_TO_IDLE && ticks >= 2 * SECOND) heat = heat > 2 ? heat - 2 : 0;
        } else {
            action.kind = PACKER_BELT_RUNNING_TO_STOPPED_AND_CONTROL_BUSY_TO_IDLE;
            action.belt_warmth = pick(0, gear);
            ticks = gear == 1 ? pick(3 * SECOND, 5 * SECOND) : pick(SECOND, 2 * SECOND);
            heat += (uint32_t)action.belt_warmth;
            boxes++;
            gear = 0;
        }
        cost += ticks + gear * SECOND / 2;
        if (packer_advance(&state, ticks) != PACKER_OK || packer_apply(&state, action) != PACKER_OK) return -1;
    }
    return -1;
}

int main(void) {
    long worst = 0, promised = (long)PACKER_PROMISED_WEIGHT_NUMERATOR * SECOND / PACKER_PROMISED_WEIGHT_DENOMINATOR;
    for (int run = 0; run < RUNS; run++) {
        long cost = pack();
        if (cost < 0) {
            fprintf(stderr, "run %d went wrong\n", run);
            return 1;
        }
        worst = cost > worst ? cost : worst;
    }
    printf("%d runs packed every box; the dearest cost %ld hundredths, and %ld were promised\n", RUNS, worst, promised);
    return worst > promised;
}
