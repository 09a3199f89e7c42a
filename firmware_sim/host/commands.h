// blocklink's command language, as far as it works the equipment of this station.
#ifndef COMMANDS_H
#define COMMANDS_H

#include "bench.h"

typedef enum { DONE, REFUSED, NOT_UNDERSTOOD } outcome;

typedef struct {
    outcome outcome;
    const char *reason;
    bl_ms done_at;  // `press` and `bell` go on after they are accepted
} reply;

// `line` is in lower case, and is cut up in the reading.
reply obey(bench *self, char *line);

void print_commands(void);

#endif
