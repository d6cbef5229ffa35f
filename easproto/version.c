#include "easproto/version.h"

#include <glib.h>

static const struct {
    EasVersion version;
    const char *name;
} versions[] = {
    {EAS_12_1, "12.1"}, {EAS_14_0, "14.0"}, {EAS_14_1, "14.1"}, {EAS_16_0, "16.0"}, {EAS_16_1, "16.1"},
};

EasVersion eas_version_parse(const char *text)
{
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++)
        if (g_strcmp0(text, versions[i].name) == 0)
            return versions[i].version;
    return EAS_UNKNOWN;
}

const char *eas_version_name(EasVersion version)
{
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++)
        if (versions[i].version == version)
            return versions[i].name;
    return NULL;
}
