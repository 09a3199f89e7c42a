#include "bench.h"

// A computer has no need to spread a record over many scans.
static void finish_storing(bench *self) {
    bl_station *station = &self->station;
    while (!bl_station_is_stored(station) && !station->journal.failed) {
        bl_station_advance(station, self->now);
    }
}

static void restart(bench *self) {
    self->hands = (hands){.held = 0};
    bl_station_start(&self->station, &self->settings, &self->eeprom);
}

void bench_power_on(bench *self, bool blank) {
    if (blank) {
        self->eeprom.first_boot = self->station.journal.boot_count;
        for (uint16_t at = 0; at < self->eeprom.size; at++) self->eeprom.write(at, 0xFF);
    }
    restart(self);
    self->powered = true;
    bench_advance(self, self->now);
}

void bench_power_off(bench *self) {
    restart(self);  // which loses all that was not stored
    self->powered = false;
}

void bench_advance(bench *self, bl_ms now) {
    self->now = now;
    if (!self->powered) return;
    bl_station_advance(&self->station, now);
    while (hands_move(&self->hands, now)) bl_station_hold(&self->station, self->hands.held);
    finish_storing(self);
}

void bench_apply(bench *self) {
    if (!self->powered) return;
    if (!bench_mux_is_fit(self)) self->mux_shut_down = true;
    bl_station_hold(&self->station, self->hands.held);
    bl_station_shut_down(&self->station, self->mux_shut_down);
    bl_block_fail_lss(&self->station.block, self->lss_failed);
    bench_advance(self, self->now);
}

void bench_receive(bench *self, const uint8_t *bytes, unsigned size) {
    if (!self->powered) return;
    while (size--) bl_station_receive(&self->station, *bytes++);
    finish_storing(self);
}

bool bench_transmit(bench *self, uint8_t frame[BL_TELEGRAM_SIZE]) {
    return self->powered && bl_station_transmit(&self->station, frame);
}

bool bench_mux_is_fit(const bench *self) {
    bool two_failed = self->failed_processors & (self->failed_processors - 1);
    return !two_failed && !self->readback_fault;
}
