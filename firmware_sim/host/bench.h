// The C station on a bench: with a power switch, an operator, and faults to inject.
#ifndef BENCH_H
#define BENCH_H

#include "hands.h"
#include "station/station.h"

typedef struct {
    bl_settings settings;
    bl_eeprom eeprom;
    bl_station station;
    hands hands;
    bl_ms now;
    bool powered;

    // Faults in the equipment outlast a power cut.
    uint8_t failed_processors;  // one bit each
    bool readback_fault, mux_shut_down, lss_failed;
} bench;

// Needs `settings`, `eeprom` and `now`. `blank` first erases the EEPROM.
void bench_power_on(bench *self, bool blank);
void bench_power_off(bench *self);

void bench_advance(bench *self, bl_ms now);

// Passes a change of hands or faults on to the station.
void bench_apply(bench *self);

void bench_receive(bench *self, const uint8_t *bytes, unsigned size);
bool bench_transmit(bench *self, uint8_t frame[BL_TELEGRAM_SIZE]);

// Two processors out of three, and a sound read-back.
bool bench_mux_is_fit(const bench *self);

#endif
