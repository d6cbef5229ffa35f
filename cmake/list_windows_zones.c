/* Run by the build: writes ICU's Windows name for each IANA zone as the rows of a C table. */
#include <stdio.h>
#include <unicode/ucal.h>
#include <unicode/ustring.h>

enum { LONGEST_NAME = 35 };

static void write_row(FILE *file, const UChar *iana, UErrorCode *status)
{
    UChar windows[LONGEST_NAME + 1] = {0};
    UChar chief[LONGEST_NAME + 1] = {0};
    if (ucal_getWindowsTimeZoneID(iana, -1, windows, LONGEST_NAME, status) == 0)
        return;
    ucal_getTimeZoneIDForWindowsID(windows, -1, NULL, chief, LONGEST_NAME, status);

    char iana_text[LONGEST_NAME + 1] = "";
    char windows_text[LONGEST_NAME + 1] = "";
    u_strToUTF8(iana_text, LONGEST_NAME, NULL, iana, -1, status);
    u_strToUTF8(windows_text, LONGEST_NAME, NULL, windows, -1, status);
    fprintf(file, "{\"%s\", \"%s\", %s},\n", iana_text, windows_text, u_strcmp(iana, chief) == 0 ? "true" : "false");
}

int main(int argc, char **argv)
{
    FILE *file = argc == 2 ? fopen(argv[1], "w") : NULL;
    if (!file) {
        fputs("usage: list_windows_zones OUT\n", stderr);
        return 2;
    }
    UErrorCode status = U_ZERO_ERROR;
    UEnumeration *zones = ucal_openTimeZones(&status);
    for (const UChar *iana; U_SUCCESS(status) && (iana = uenum_unext(zones, NULL, &status));)
        write_row(file, iana, &status);
    uenum_close(zones);
    if (U_FAILURE(status))
        fprintf(stderr, "list_windows_zones: %s\n", u_errorName(status));
    return fclose(file) != 0 || U_FAILURE(status);
}
