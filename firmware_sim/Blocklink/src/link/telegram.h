// The telegram of protocol/README.md.
#ifndef BL_TELEGRAM_H
#define BL_TELEGRAM_H

#include <stdbool.h>
#include <stdint.h>

#define BL_TELEGRAM_SIZE 28
#define BL_SYNC_FIRST 0xB7
#define BL_SYNC_SECOND 0x1C

// The format byte: version 1 in the high nibble, the instrument in the low.
enum { BL_MUX = 0x11, BL_BPAC_SINGLE_SER = 0x14, BL_SGE_DOUBLE = 0x16 };

// The status byte: each bit is a fact about the sender.
enum {
    BL_HAS_ECHO = 0x01,  // it has heard a peer since it started, so `echo` means something
    BL_ANSWERED = 0x02,  // a peer has echoed one of its numbers since it started
    BL_LINK_UP = 0x04,   // it has acted on the telegram that it echoes
};

typedef struct {
    uint16_t net;  // axles in, less axles out
    uint8_t flags;
} bl_count;

// What an instrument tells the far end: levels and counts, never one-off events.
typedef struct {
    uint16_t relays;
    bl_count up, down;
} bl_report;

typedef struct {
    uint8_t beats, marks;
} bl_chime;

typedef struct {
    uint8_t format, source, destination, status;
    uint32_t sequence, echo;
    bl_report report;
    bl_chime bell;
} bl_telegram;

void bl_telegram_encode(const bl_telegram *telegram, uint8_t frame[BL_TELEGRAM_SIZE]);

// False, leaving `telegram` alone, if the sync word or the CRC is wrong.
bool bl_telegram_decode(bl_telegram *telegram, const uint8_t frame[BL_TELEGRAM_SIZE]);

bool bl_same_report(const bl_report *one, const bl_report *other);
bool bl_same_chime(bl_chime one, bl_chime other);

#endif
