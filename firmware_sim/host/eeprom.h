// An EEPROM image in memory, kept in a file if one is named.
#ifndef EEPROM_H
#define EEPROM_H

#include "storage/journal.h"

#define LARGEST_EEPROM 4096

// `path` may be NULL. A new file, like a new chip, is all FF.
bl_eeprom eeprom_open(const char *path, uint16_t size);

#endif
