// Keeps a few bytes of state, and a count of boots, in EEPROM.
//
// Each change is a new record in the next slot of a ring. That spreads the wear, and leaves the
// last record whole if the power fails part way through the new one. A slot holds:
//
//     version 1, owner 1, serial number 4, boot count 4, state 17, CRC 4, seal 1
//
// The seal repeats the serial number's low byte and is written last. So a slot that is sealed but
// fails its CRC was not cut short: it has been damaged since. The record before it is then out of
// date, and could hand back a Line Clear already used, so no state is recovered at all.
#ifndef BL_JOURNAL_H
#define BL_JOURNAL_H

#include <stdbool.h>
#include <stdint.h>

#define BL_STATE_SIZE 17
#define BL_SLOT_SIZE 32

typedef struct {
    uint16_t size;        // from 2 to 128 slots
    uint32_t first_boot;  // where a blank memory starts counting: random, if the board can
    bool (*ready)(void);  // the last write is over
    uint8_t (*read)(uint16_t address);
    void (*write)(uint16_t address, uint8_t byte);  // starts the write, and returns at once
    bool (*flush)(void);                            // after each record; may be NULL
} bl_eeprom;

typedef struct {
    uint32_t boot_count;
    bool failed;  // a byte did not read back; nothing more will be stored

    const bl_eeprom *eeprom;
    uint8_t owner;
    uint32_t serial;
    uint16_t address;              // of the newest slot
    uint8_t record[BL_SLOT_SIZE];  // what that slot holds, or is about to
    uint8_t verified;              // how many of its bytes have been read back
    bool writing;                  // the next of them has been written once
    bool has_record;
} bl_journal;

// Counts this boot. True, with `state` filled, if the newest record is sound and is `owner`'s.
bool bl_journal_open(bl_journal *journal, const bl_eeprom *eeprom, uint8_t owner,
                     uint8_t state[BL_STATE_SIZE]);

// Works towards storing `state`. It starts at most one byte's write, and never waits for one.
void bl_journal_keep(bl_journal *journal, const uint8_t state[BL_STATE_SIZE]);

// Whether `state` and this boot's count would both survive a power cut now.
bool bl_journal_holds(const bl_journal *journal, const uint8_t state[BL_STATE_SIZE]);

#endif
