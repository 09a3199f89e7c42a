// What the probes share. Each answers every line on standard input with one line.
#ifndef PROBE_H
#define PROBE_H

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"

#define MOST_BYTES 8192

// The first word of the next request; take the rest with next_word(). NULL at the end.
static inline char *next_request(void) {
    static char line[2 * MOST_BYTES + 64];
    fflush(stdout);
    return fgets(line, sizeof line, stdin) ? strtok(line, " \n") : NULL;
}

static inline char *next_word(void) { return strtok(NULL, " \n"); }

static inline uint32_t next_number(void) { return (uint32_t)strtoul(next_word(), NULL, 10); }

#endif
