/* A program that loads libcurl, libical and libxml2, and ends. */
#include <curl/curl.h>
#include <libical/ical.h>
#include <libxml/parser.h>

int main(int argc, char **argv)
{
    /* The linker leaves out a library that nothing calls. */
    if (argc > 1) {
        xmlInitParser();
        return !curl_version() || !icalparser_new();
    }
    return 0;
}
