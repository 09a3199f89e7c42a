#include "hands.h"

#include "station/block.h"

enum { PRESS_MS = 1000, BEAT_MS = 200, BEAT_GAP_MS = 400, PAUSE_GAP_MS = 1400 };

static void set_release(hands *self, uint8_t buttons, bl_timer release) {
    for (unsigned button = 0; button < BUTTONS; button++) {
        if (buttons >> button & 1) self->release[button] = release;
    }
}

void hands_hold(hands *self, uint8_t buttons) {
    self->held |= buttons;
    set_release(self, buttons, (bl_timer){.running = false});
}

void hands_release(hands *self, uint8_t buttons) {
    self->held &= (uint8_t)~buttons;
    set_release(self, buttons, (bl_timer){.running = false});
}

static bl_ms hold_until(hands *self, uint8_t buttons, bl_ms moment) {
    self->held |= buttons;
    set_release(self, buttons, (bl_timer){moment, true});
    return moment;
}

bl_ms hands_press(hands *self, uint8_t buttons, bl_ms now) {
    return hold_until(self, buttons, now + PRESS_MS);
}

bl_ms hands_ring(hands *self, const bl_bell_code *code, bl_ms now) {
    hands_release(self, BL_BELL);
    self->planned = self->rung = 0;
    for (unsigned group = 0; group < code->groups; group++) {
        for (unsigned beat = 0; beat < code->beats[group]; beat++) {
            if (self->planned) now += beat ? BEAT_GAP_MS : PAUSE_GAP_MS;
            self->beats[self->planned++] = now;
        }
    }
    return now + BEAT_MS;
}

bool hands_move(hands *self, bl_ms now) {
    uint8_t before = self->held;
    for (unsigned button = 0; button < BUTTONS; button++) {
        if (bl_timer_fires(&self->release[button], now)) self->held &= (uint8_t)~(1u << button);
    }
    if (self->held != before) return true;
    if (self->rung == self->planned || !bl_reached(self->beats[self->rung], now)) return false;
    hold_until(self, BL_BELL, self->beats[self->rung++] + BEAT_MS);
    return true;
}
