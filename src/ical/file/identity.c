#include "ical/file/identity.h"

#include "ical/syntax/value.h"

char *identity_digest(Pool *pool, Bytes vevent)
{
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    LineScanner scanner = {.text = vevent};
    for (Line line; line_scan(&scanner, &line);) {
        line_parse(pool, &line);
        if (*line.name && !line_is(&line, "BEGIN") && !line_is(&line, "END")) {
            g_checksum_update(checksum, (const uint8_t *)line.name, -1);
            g_checksum_update(checksum, (const uint8_t *)line.value, (gssize)strlen(line.value) + 1);
        }
    }
    return pool_memdup(pool, g_checksum_get_string(checksum), 32);
}

const char *identity_uid_without_date(Pool *pool, const char *uid, Date *date)
{
    static const char prefix[] = "040000008200E00074C5B7101A82E008";
    enum { DATE_AT = sizeof prefix - 1, DATE_DIGITS = 8, SHORTEST = 82 };
    size_t size = strlen(uid);
    Bytes bytes;
    if (size < SHORTEST || g_ascii_strncasecmp(uid, prefix, DATE_AT) != 0 ||
        !bytes_from_hex(pool, bytes_of_text(uid), &bytes) || bytes.size * 2 != size)
        return uid;
    const uint8_t *field = bytes.data + DATE_AT / 2;
    int year = field[0] << 8 | field[1];
    if (year >= 1601 && year <= 4500 && field[2] >= 1 && field[2] <= 12 && field[3] >= 1 &&
        field[3] <= days_in_month(year, field[2]))
        *date = date_of(year, field[2], field[3]);
    char *clean = pool_strdup(pool, uid);
    memset(clean + DATE_AT, '0', DATE_DIGITS);
    return clean;
}

const VeventRevision *identity_revision(Pool *pool, Bytes vevent)
{
    VeventRevision *revision = pool_object(pool, VeventRevision);
    LineScanner scanner = {.text = vevent};
    for (Line line; line_scan(&scanner, &line);) {
        line_parse(pool, &line);
        if (line_is(&line, "RECURRENCE-ID"))
            return NULL;
        if (line_is(&line, "SEQUENCE"))
            value_parse_integer(value_trim(pool, line.value), &revision->sequence);
        if (line_is(&line, "DTSTART") && !revision->start)
            revision->start = value_trim(pool, line.value);
    }
    return revision;
}

bool identity_conflict(const VeventRevision *a, const VeventRevision *b)
{
    return a->sequence == b->sequence && a->start && b->start && strcmp(a->start, b->start) != 0;
}
