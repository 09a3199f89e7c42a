// open OWNER IMAGE   starts on that EEPROM image: the boot count, then any state recovered
// keep STATE         ADDRESS:BYTE for each write, in order, then "held" or "failed"
// wear ADDRESS       that cell takes no more writes
//
// Its EEPROM is busy after each write, and touching it then aborts: on a board, that would wait.
#include "storage/journal.h"

#include <assert.h>

#include "probe.h"

static uint8_t image[MOST_BYTES];
static unsigned busy_for;
static uint32_t worn = UINT32_MAX;

static bool ready(void) { return !busy_for; }

static uint8_t read_byte(uint16_t address) {
    assert(ready());
    return image[address];
}

static void write_byte(uint16_t address, uint8_t byte) {
    assert(ready());
    if (address != worn) image[address] = byte;
    busy_for = 3;
    printf("%u:%u ", address, byte);
}

int main(void) {
    bl_eeprom eeprom = {0, 0, ready, read_byte, write_byte, NULL};
    bl_journal journal;
    uint8_t state[BL_STATE_SIZE];
    for (const char *request; (request = next_request()); putchar('\n')) {
        if (!strcmp(request, "open")) {
            uint8_t owner = (uint8_t)*next_word();
            eeprom.size = (uint16_t)parse_hex(next_word(), image, sizeof image);
            bool recovered = bl_journal_open(&journal, &eeprom, owner, state);
            printf("%" PRIu32 " ", journal.boot_count);
            print_hex(state, recovered ? sizeof state : 0);
        } else if (!strcmp(request, "keep")) {
            parse_hex(next_word(), state, sizeof state);
            while (!bl_journal_holds(&journal, state) && !journal.failed) {
                bl_journal_keep(&journal, state);
                if (busy_for) busy_for--;
            }
            assert(ready());
            fputs(journal.failed ? "failed" : "held", stdout);
        } else if (!strcmp(request, "wear")) {
            worn = next_number();
        }
    }
    return 0;
}
