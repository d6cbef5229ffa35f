/* The protocol versions that eascal speaks. */
#ifndef EASPROTO_VERSION_H
#define EASPROTO_VERSION_H

#include <stdbool.h>

/* In tenths, as in a packed query, so that they compare. */
typedef enum {
    EAS_UNKNOWN = 0,
    EAS_12_1 = 121,
    EAS_14_0 = 140,
    EAS_14_1 = 141,
    EAS_16_0 = 160,
    EAS_16_1 = 161,
} EasVersion;

/* Ascending and without spaces, which is how Android needs MS-ASProtocolVersions. */
#define EAS_VERSION_LIST "12.1,14.0,14.1,16.0,16.1"

/* The version that a text names. EAS_UNKNOWN for NULL and for any other version. */
EasVersion eas_version_parse(const char *text);
/* A version's name, such as "14.1". NULL for any other number. */
const char *eas_version_name(EasVersion version);

#endif
