/* Stand-ins for the words of a capture. A stand-in has the size and the kinds of characters of its word, so that
 * lengths, addresses and broken encodings behave as before. It depends only on the order in which words are met, so it
 * cannot be turned back by trying names. */
#ifndef INSPECT_PSEUDONYM_H
#define INSPECT_PSEUDONYM_H

#include "base/bytes.h"

typedef struct Pseudonyms Pseudonyms;

Pseudonyms *pseudonyms_new(Pool *pool);
/* Replaces each word in place, and keeps what is between them. */
void pseudonyms_apply(Pseudonyms *pseudonyms, uint8_t *text, size_t size);
/* Copies `text` with its words replaced. NULL gives NULL. */
const char *pseudonyms_of(Pseudonyms *pseudonyms, const char *text);

#endif
