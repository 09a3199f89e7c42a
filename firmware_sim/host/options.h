// `--set KEY=VALUE`, with the names, units and limits of `blocklink station`.
#ifndef OPTIONS_H
#define OPTIONS_H

#include "link/settings.h"

// Each ends the program, with the reason, if something is wrong.
void apply_setting(bl_settings *settings, const char *assignment);
void check_settings(const bl_settings *settings);

#endif
