// What the station shows, under the names and values that a Python station uses.
#ifndef INDICATIONS_H
#define INDICATIONS_H

#include "bench.h"

typedef struct {
    const char *name;
    char value[4 * BL_MOST_GROUPS];
    bool is_link_counter;  // these change too often to be worth a line each time
} indication;

// The same names, in the same order, every time.
typedef struct {
    unsigned size;
    indication all[40];
} indications;

void read_indications(const bench *self, indications *shown);

#endif
