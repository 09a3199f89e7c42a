// Written from Espressif's documentation. It has not been built with their core, or run.
#ifdef ARDUINO_ARCH_ESP32

#include <Arduino.h>
#include <Preferences.h>
#include <esp_task_wdt.h>

#include "../Blocklink.h"
#include "chip.h"

// The default of 5 s would let a hung loop hold its relays up well past the link's timeout.
void bl_chip_start_watchdog() {
#if ESP_ARDUINO_VERSION_MAJOR >= 3
    esp_task_wdt_config_t config = {};
    config.timeout_ms = 1000;
    config.trigger_panic = true;
    esp_task_wdt_reconfigure(&config);
#else
    esp_task_wdt_init(1, true);
#endif
    enableLoopWDT();
}

void bl_chip_feed_watchdog() { feedLoopWDT(); }

void bl_chip_rest() { delay(1); }

// There is no EEPROM. NVS spreads its own wear and replaces a value whole or not at all, so the
// smallest journal is kept in RAM and saved as one value.
static const char KEY[] = "journal";
static Preferences preferences;
static uint8_t slots[2 * BL_SLOT_SIZE];

static bool slots_ready() { return true; }
static uint8_t slots_read(uint16_t address) { return slots[address]; }
static void slots_write(uint16_t address, uint8_t byte) { slots[address] = byte; }
static bool slots_flush() { return preferences.putBytes(KEY, slots, sizeof slots) == sizeof slots; }

const bl_eeprom *bl_board_eeprom() {
    uint32_t first_boot = random(INT32_MAX);  // from the hardware generator
    static const bl_eeprom eeprom = {sizeof slots, first_boot,  slots_ready,
                                     slots_read,   slots_write, slots_flush};
    if (preferences.begin("blocklink") && preferences.isKey(KEY))
        preferences.getBytes(KEY, slots, sizeof slots);
    return &eeprom;
}

#endif
