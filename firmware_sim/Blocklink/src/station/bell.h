// The block bell.
//
// The ringer times the gaps, where they are true, and the telegram carries the result as levels:
// a count of beats, a mark for each recent beat that followed a pause, and a bit that flips when
// a code ends. So a lost or late telegram can neither drop a beat nor turn 6-3 into 9.
#ifndef BL_BELL_H
#define BL_BELL_H

#include "../link/telegram.h"
#include "../link/timer.h"

#define BL_MOST_GROUPS 16

typedef struct {
    bl_chime chime;
    bl_timer pause, end;
} bl_ringer;

// 6-3 is two groups of beats.
typedef struct {
    uint8_t groups;
    uint8_t beats[BL_MOST_GROUPS];
} bl_bell_code;

typedef struct {
    uint32_t beats;
    bl_bell_code code;  // the last one completed

    bl_bell_code so_far;
    bl_chime last;
    bool listening;
} bl_listener;

void bl_ringer_beat(bl_ringer *ringer, bl_ms now);
void bl_ringer_advance(bl_ringer *ringer, bl_ms now);

void bl_listener_hear(bl_listener *listener, bl_chime chime);

// The link has failed: half a code is no code, and beats missed are not rung later.
void bl_listener_deafen(bl_listener *listener);

#endif
