/* libical parsing a calendar, and doing nothing with it. */
#include <libical/ical.h>
#include <stdio.h>

static char *next_line(char *buffer, size_t size, void *file)
{
    return fgets(buffer, (int)size, file);
}

int main(int argc, char **argv)
{
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) {
        fputs("usage: baseline_parse FILE.ics\n", stderr);
        return 2;
    }
    icalparser *parser = icalparser_new();
    icalparser_set_gen_data(parser, file);
    return icalparser_parse(parser, next_line) ? 0 : 1;
}
