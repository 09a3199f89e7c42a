// The operator's hands: which buttons are down, and what is still to be pressed or let go.
#ifndef HANDS_H
#define HANDS_H

#include "station/bell.h"

#define BUTTONS 8
#define MOST_BEATS 32

typedef struct {
    uint8_t held;
    bl_timer release[BUTTONS];
    bl_ms beats[MOST_BEATS];
    uint8_t planned, rung;
} hands;

void hands_hold(hands *self, uint8_t buttons);
void hands_release(hands *self, uint8_t buttons);

// Each returns when it will be over.
bl_ms hands_press(hands *self, uint8_t buttons, bl_ms now);
bl_ms hands_ring(hands *self, const bl_bell_code *code, bl_ms now);

// Makes one movement, if one is due.
bool hands_move(hands *self, bl_ms now);

#endif
