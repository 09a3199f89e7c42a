// Lamps that flash. The periods are powers of two, so they run evenly through the clock's wrap.
#ifndef BL_BLINK_H
#define BL_BLINK_H

#include "../link/link.h"

static inline bool bl_flash(bl_ms now) { return !(now & 512); }

// LINK FAIL flickers while the link is up, and burns steady when it has failed.
static inline bool bl_link_fail_lamp(const bl_link *link, bl_ms now) {
    return !link->up || !(now & 256);
}

#endif
