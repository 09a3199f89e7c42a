#include "telegram.h"

#include "bytes.h"
#include "crc.h"

#define BODY_SIZE (BL_TELEGRAM_SIZE - BL_CRC_SIZE)

void bl_telegram_encode(const bl_telegram *telegram, uint8_t frame[BL_TELEGRAM_SIZE]) {
    uint8_t *at = frame;
    bl_put8(&at, BL_SYNC_FIRST);
    bl_put8(&at, BL_SYNC_SECOND);
    bl_put8(&at, telegram->format);
    bl_put8(&at, telegram->source);
    bl_put8(&at, telegram->destination);
    bl_put8(&at, telegram->status);
    bl_put32(&at, telegram->sequence);
    bl_put32(&at, telegram->echo);
    bl_put16(&at, telegram->report.relays);
    bl_put16(&at, telegram->report.up.net);
    bl_put8(&at, telegram->report.up.flags);
    bl_put16(&at, telegram->report.down.net);
    bl_put8(&at, telegram->report.down.flags);
    bl_put8(&at, telegram->bell.beats);
    bl_put8(&at, telegram->bell.marks);
    bl_crc_append(frame, BODY_SIZE);
}

bool bl_telegram_decode(bl_telegram *telegram, const uint8_t frame[BL_TELEGRAM_SIZE]) {
    const uint8_t *at = frame;
    if (bl_take8(&at) != BL_SYNC_FIRST || bl_take8(&at) != BL_SYNC_SECOND) return false;
    if (!bl_crc_follows(frame, BODY_SIZE)) return false;
    telegram->format = bl_take8(&at);
    telegram->source = bl_take8(&at);
    telegram->destination = bl_take8(&at);
    telegram->status = bl_take8(&at);
    telegram->sequence = bl_take32(&at);
    telegram->echo = bl_take32(&at);
    telegram->report.relays = bl_take16(&at);
    telegram->report.up.net = bl_take16(&at);
    telegram->report.up.flags = bl_take8(&at);
    telegram->report.down.net = bl_take16(&at);
    telegram->report.down.flags = bl_take8(&at);
    telegram->bell.beats = bl_take8(&at);
    telegram->bell.marks = bl_take8(&at);
    return true;
}

static bool same_count(bl_count one, bl_count other) {
    return one.net == other.net && one.flags == other.flags;
}

bool bl_same_report(const bl_report *one, const bl_report *other) {
    return one->relays == other->relays && same_count(one->up, other->up) &&
           same_count(one->down, other->down);
}

bool bl_same_chime(bl_chime one, bl_chime other) {
    return one.beats == other.beats && one.marks == other.marks;
}
