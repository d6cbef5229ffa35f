/* libFuzzer's way in. EASCAL_FUZZ names the target. */
#include "fuzz/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static ZoneDb *zones;
    zones = zones ? zones : zone_db_new();
    if (!fuzz_run(g_getenv("EASCAL_FUZZ"), zones, (Bytes){data, size}))
        g_error("set EASCAL_FUZZ to a target of tests/fuzz/targets.c");
    return 0;
}
