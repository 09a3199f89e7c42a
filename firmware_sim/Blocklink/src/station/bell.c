#include "bell.h"

enum { PAUSE_MS = 1000, END_MS = 2500 };
enum { MARKED_BEATS = 7, PAUSE_MARKS = 0x7F, END_TOGGLE = 0x80 };

void bl_ringer_beat(bl_ringer *ringer, bl_ms now) {
    bl_chime *chime = &ringer->chime;
    int pauses = chime->marks << 1 | !ringer->pause.running;
    chime->beats++;
    chime->marks = (uint8_t)((chime->marks & END_TOGGLE) | (pauses & PAUSE_MARKS));
    bl_timer_start(&ringer->pause, now, PAUSE_MS);
    bl_timer_start(&ringer->end, now, END_MS);
}

void bl_ringer_advance(bl_ringer *ringer, bl_ms now) {
    bl_timer_fires(&ringer->pause, now);
    if (bl_timer_fires(&ringer->end, now)) ringer->chime.marks ^= END_TOGGLE;
}

static void add_beat(bl_bell_code *code, bool after_pause) {
    if (!code->groups || (after_pause && code->groups < BL_MOST_GROUPS)) {
        code->beats[code->groups++] = 0;
    }
    uint8_t *group = &code->beats[code->groups - 1];
    if (*group < UINT8_MAX) ++*group;
}

static void finish_code(bl_listener *listener) {
    listener->code = listener->so_far;
    listener->so_far.groups = 0;
}

void bl_listener_hear(bl_listener *listener, bl_chime chime) {
    bl_chime last = listener->listening ? listener->last : chime;
    listener->last = chime;
    listener->listening = true;

    bool ended = (chime.marks ^ last.marks) & END_TOGGLE;
    for (uint8_t age = (uint8_t)(chime.beats - last.beats); age--;) {
        bool after_pause = age < MARKED_BEATS && (chime.marks >> age & 1);
        if (ended && after_pause && listener->so_far.groups) {
            finish_code(listener);  // this beat already belongs to the next code
            ended = false;
        }
        add_beat(&listener->so_far, after_pause);
        listener->beats++;
    }
    if (ended && listener->so_far.groups) finish_code(listener);
}

void bl_listener_deafen(bl_listener *listener) {
    listener->so_far.groups = 0;
    listener->listening = false;
}
