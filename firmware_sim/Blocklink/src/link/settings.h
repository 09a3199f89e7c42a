// The settings of `blocklink station --set`, under the same names. Times are in milliseconds.
#ifndef BL_SETTINGS_H
#define BL_SETTINGS_H

#include "timer.h"

typedef struct {
    char end;  // 'A' or 'B'
    uint8_t address, peer_address;
    uint8_t recover;  // good telegrams in a row before a failed link is up
    uint32_t baud;    // 0 lifts the limit on sending
    bl_ms cycle;      // the longest gap between telegrams
    bl_ms timeout;    // the oldest that accepted information may be
    bl_ms cancel_time;
    bool preparatory_reset;
} bl_settings;

static inline bl_settings bl_default_settings(char end) {
    bl_settings settings;
    settings.end = end;
    settings.address = end == 'A' ? 1 : 2;
    settings.peer_address = end == 'A' ? 2 : 1;
    settings.recover = 3;
    settings.baud = 2400;
    settings.cycle = 200;
    settings.timeout = 1500;
    settings.cancel_time = UINT32_C(120000);
    settings.preparatory_reset = false;
    return settings;
}

// How long a telegram's 280 bits keep the line busy, rounded up.
static inline bl_ms bl_telegram_time(const bl_settings *settings) {
    return settings->baud ? (UINT32_C(280000) + settings->baud - 1) / settings->baud : 0;
}

#endif
