// Time, as the milliseconds of a counter that wraps every 49 days.
//
// No old time is ever kept for comparison, since after a wrap it would look new. A timer stops
// when it fires, and its owner looks at it on every scan.
#ifndef BL_TIMER_H
#define BL_TIMER_H

#include <stdbool.h>
#include <stdint.h>

typedef uint32_t bl_ms;

typedef struct {
    bl_ms ends;
    bool running;
} bl_timer;

static inline bool bl_reached(bl_ms moment, bl_ms now) {
    return (bl_ms)(now - moment) < UINT32_C(0x80000000);
}

static inline void bl_timer_start(bl_timer *timer, bl_ms from, bl_ms duration) {
    timer->ends = from + duration;
    timer->running = true;
}

// True once, when the time is up.
static inline bool bl_timer_fires(bl_timer *timer, bl_ms now) {
    if (!timer->running || !bl_reached(timer->ends, now)) return false;
    timer->running = false;
    return true;
}

#endif
