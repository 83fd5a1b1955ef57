// Answers lines of `game command action ticks`, just as `drive.rs.in` does.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define SHIELD(g, G)                                                                                  \
    g##_safe safe[G##_MOST_SAFE];                                                                     \
    for (size_t i = 0, count = g##_shield(&state, safe); i < count; i++) {                            \
        if (safe[i].choice != G##_TAKE) printf("wait;");                                              \
        else printf("%d %" PRIu64 " %" PRIu64 ";", (int)g##_index(&safe[i].action), safe[i].earliest, \
                    safe[i].latest);                                                                  \
    }
#define NO_SHIELD(g, G)

#define GAME(g, G, shield)                                                                   \
    static void g(const char *command, int action, uint32_t ticks) {                         \
        static const g##_state initial = G##_INITIAL;                                        \
        static g##_state state;                                                              \
        if (!strcmp(command, "start")) {                                                     \
            state = initial;                                                                 \
            printf("%d %u", G##_ACTION_COUNT, G##_MAX_JITTER);                               \
        } else if (!strcmp(command, "decide")) {                                             \
            g##_decision next;                                                               \
            if (g##_decide(&state, &next) != G##_OK) printf("outside");                      \
            else if (next.choice != G##_TAKE) printf(next.choice == G##_WAIT ? "wait" : "done"); \
            else printf("take %d %" PRIu64, (int)g##_index(&next.action), next.delay);       \
        } else if (!strcmp(command, "shield")) {                                             \
            shield(g, G)                                                                     \
        } else if (!strcmp(command, "plant")) {                                              \
            g##_action moves[G##_ACTION_COUNT + 1];                                          \
            for (size_t i = 0, count = g##_plant_moves(&state, moves); i < count; i++)       \
                printf("%d ", (int)g##_index(&moves[i]));                                    \
        } else if (!strcmp(command, "hers")) {                                               \
            printf("%d", g##_is_controllable(G##_ACTIONS[action]));                          \
        } else {                                                                             \
            g##_state next = state;                                                          \
            g##_status status = g##_advance(&next, ticks);                                   \
            if (status == G##_OK) status = g##_apply(&next, G##_ACTIONS[action]);            \
            if (!strcmp(command, "move")) state = next;                                      \
            printf("%d", (int)status);                                                       \
        }                                                                                    \
    }

#include "games.h"

int main(void) {
    char command[16];
    int game, action;
    uint32_t ticks;
    while (scanf("%d %15s %d %" SCNu32, &game, command, &action, &ticks) == 4) {
        GAMES[game](command, action, ticks);
        printf("\n");
        fflush(stdout);
    }
    return 0;
}
