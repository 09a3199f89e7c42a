// blocklink on a board. For the bench: never for controlling real trains.
//
// link/, storage/, station/ and panel/ are portable C99 with no heap. Only board/ knows of Arduino.
#ifndef BLOCKLINK_H
#define BLOCKLINK_H

#ifdef __cplusplus
extern "C" {
#endif

#include "board/board.h"
#include "panel/block_panel.h"
#include "panel/relay_mux.h"

#ifdef __cplusplus
}
#endif

#endif
