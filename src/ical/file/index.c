#include "ical/file/index.h"

#include "base/text.h"
#include "ical/file/identity.h"
#include "ical/map/calendar_properties.h"
#include "ical/syntax/value.h"

typedef struct {
    Section section;
    Component *vcalendar; /* its properties and the components that nothing else reads */
} SectionLines;

/* Something that gets one warning, however often it comes. */
typedef struct {
    size_t count;
    uint32_t first_line;
} Tally;

typedef struct {
    const Context *context;
    Pool *scratch;
    FileIndex *file_index;
    GHashTable *groups;    /* by UID */
    GHashTable *copies;    /* how often each event without a UID has come */
    GHashTable *revisions; /* by UidGroup: that of its first master, once a second has come */
    LIST(SectionLines *) sections;
    bool in_calendar;
    Tally strays; /* lines outside any VCALENDAR */
    Tally without_uid, with_taken_uid;
    size_t skipped[3];
    size_t calendar_lines;

    /* The component that is open, if it has a name. */
    const char *name;
    Line begin;
    const char *uid;
    size_t line_count;
    size_t depth; /* of the components inside it */
} Indexer;

static const struct {
    const char *name;
    const char *one, *many;
} skipped_kinds[] = {
    {"VTODO", "task", "tasks"},
    {"VJOURNAL", "journal entry", "journal entries"},
    {"VFREEBUSY", "free/busy list", "free/busy lists"},
};

static Diagnostics *at_line(const Indexer *indexer, uint32_t number)
{
    return diag_focus(indexer->context->diag, AT_LINE(number), NULL);
}

static SectionLines *current_section(const Indexer *indexer)
{
    return indexer->sections.items[indexer->sections.count - 1];
}

static size_t offset_of(const Indexer *indexer, const uint8_t *at)
{
    return (size_t)(at - indexer->file_index->text.data);
}

static void tally(Tally *tally, uint32_t line_number)
{
    if (!tally->count++)
        tally->first_line = line_number;
}

static const char *invent_uid(Indexer *indexer, Bytes vevent)
{
    char *digest = pool_strdup(indexer->context->pool, identity_digest(indexer->scratch, vevent));
    size_t copy = GPOINTER_TO_SIZE(g_hash_table_lookup(indexer->copies, digest)) + 1;
    g_hash_table_insert(indexer->copies, digest, GSIZE_TO_POINTER(copy));
    return copy > 1 ? pool_printf(indexer->scratch, "%s-%zu@eascal", digest, copy)
                    : pool_printf(indexer->scratch, "%s@eascal", digest);
}

/* Some feeds give all their events one UID. Each is an event of its own all the same (MS-OXCICAL 2.2.1.20). */
static bool is_another_event(Indexer *indexer, const UidGroup *group, const VeventSpan *span)
{
    if (span->uid_date.days || span->section != group->first->section)
        return false;
    const VeventRevision *revision = identity_revision(indexer->scratch, span->bytes);
    if (!revision)
        return false;
    const VeventRevision *first = g_hash_table_lookup(indexer->revisions, group);
    for (const VeventSpan *other = group->first; other && !first; other = other->next)
        first = other->uid_date.days ? NULL : identity_revision(indexer->context->pool, other->bytes);
    g_hash_table_insert(indexer->revisions, (UidGroup *)group, (VeventRevision *)first);
    return first && identity_conflict(first, revision);
}

static void add_event(Indexer *indexer, Bytes bytes)
{
    Pool *pool = indexer->context->pool;
    FileIndex *file_index = indexer->file_index;
    VeventSpan *span = pool_object(pool, VeventSpan);
    *span = (VeventSpan){bytes, &current_section(indexer)->section, .line_number = indexer->begin.number};
    if (!file_index->groups.count)
        file_index->first_event = offset_of(indexer, bytes.data);

    const char *uid =
        text_is_empty(indexer->uid) ? NULL : identity_uid_without_date(indexer->scratch, indexer->uid, &span->uid_date);
    UidGroup *group = uid ? g_hash_table_lookup(indexer->groups, uid) : NULL;
    if (!uid || (group && is_another_event(indexer, group, span))) {
        tally(uid ? &indexer->with_taken_uid : &indexer->without_uid, span->line_number);
        span->has_invented_uid = true;
        uid = invent_uid(indexer, bytes);
        group = g_hash_table_lookup(indexer->groups, uid);
    }
    if (group) {
        group->last->next = span;
    } else {
        group = pool_object(pool, UidGroup);
        *group = (UidGroup){pool_strdup(pool, uid), .first = span};
        list_push(pool, &file_index->groups, group);
        g_hash_table_insert(indexer->groups, (char *)group->uid, group);
    }
    group->last = span;
    group->span_count++;
    group->line_count += indexer->line_count;
}

static size_t *skipped_count(Indexer *indexer, const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(skipped_kinds); i++)
        if (strcmp(name, skipped_kinds[i].name) == 0)
            return &indexer->skipped[i];
    return NULL;
}

static void close_component(Indexer *indexer, const uint8_t *stop)
{
    const char *name = indexer->name;
    if (!name)
        return;
    const Context *context = indexer->context;
    Bytes bytes = {indexer->begin.bytes.data, (size_t)(stop - indexer->begin.bytes.data)};
    SectionLines *section = current_section(indexer);
    size_t *skipped = skipped_count(indexer, name);
    if (strcmp(name, "VEVENT") == 0) {
        add_event(indexer, bytes);
    } else if (indexer->line_count > LIMIT_LINES) {
        diag_error(at_line(indexer, indexer->begin.number), "%s has more lines than the limit of %d", name,
                   LIMIT_LINES);
    } else if (strcmp(name, "VTIMEZONE") == 0) {
        zone_table_define(indexer->file_index->zones, &section->section, bytes, indexer->begin.number);
    } else if (skipped) {
        (*skipped)++;
    } else {
        indexer->calendar_lines += indexer->line_count;
        Component *other = component_parse(context->pool, context->diag, bytes, indexer->begin.number);
        if (other)
            component_insert(section->vcalendar, NULL, &other->begin);
    }
    indexer->name = indexer->uid = NULL;
}

static void open_section(Indexer *indexer, uint32_t line_number)
{
    Pool *pool = indexer->context->pool;
    SectionLines *section = pool_object(pool, SectionLines);
    section->vcalendar = component_new(pool, "VCALENDAR");
    section->vcalendar->begin.number = line_number;
    indexer->calendar_lines++;
    list_push(pool, &indexer->sections, section);
    indexer->in_calendar = true;
}

/* Whether it is a component that never nests, and so ends what was left open. */
static bool is_outermost(Indexer *indexer, const char *name)
{
    return !strcmp(name, "VEVENT") || !strcmp(name, "VTIMEZONE") || !strcmp(name, "VCALENDAR") ||
           skipped_count(indexer, name);
}

static void note_stray(Indexer *indexer, const Line *line)
{
    if (*line->name || *line->value)
        tally(&indexer->strays, line->number);
}

static void take_begin(Indexer *indexer, const Line *line)
{
    const char *name = line_component_name(indexer->scratch, line);
    if (indexer->name && !is_outermost(indexer, name)) {
        indexer->depth++;
        return;
    }
    close_component(indexer, line->bytes.data);
    if (strcmp(name, "VCALENDAR") == 0) {
        if (indexer->in_calendar)
            diag_warn(at_line(indexer, line->number), "END:VCALENDAR is missing before this VCALENDAR");
        open_section(indexer, line->number);
        return;
    }
    if (!indexer->in_calendar && !is_outermost(indexer, name)) {
        note_stray(indexer, line);
        return;
    }
    if (!indexer->in_calendar) {
        diag_warn(at_line(indexer, line->number), "BEGIN:VCALENDAR is missing before this %s", name);
        open_section(indexer, line->number);
    }
    indexer->name = name;
    indexer->begin = *line;
    indexer->depth = indexer->line_count = 0;
}

/* False if it ends nothing. */
static bool take_end(Indexer *indexer, const Line *line)
{
    const char *name = line_component_name(indexer->scratch, line);
    if (indexer->in_calendar && strcmp(name, "VCALENDAR") == 0) {
        close_component(indexer, line->bytes.data);
        indexer->in_calendar = false;
        indexer->file_index->end = offset_of(indexer, line->bytes.data);
    } else if (!indexer->name) {
        return false;
    } else if (strcmp(name, indexer->name) == 0) {
        close_component(indexer, line->bytes.data + line->bytes.size);
    } else if (indexer->depth) {
        indexer->depth--;
    }
    return true;
}

static void take_property(Indexer *indexer, const Line *scanned)
{
    Pool *pool = indexer->context->pool;
    indexer->calendar_lines++;
    Line *line = pool_object(pool, Line);
    *line = (Line){.bytes = scanned->bytes, .number = scanned->number, .padding = scanned->padding};
    line_parse(pool, line);
    if (line_is(line, "END")) {
        line->name = "";
        line->value = pool_printf(pool, "END:%s", line->value);
    }
    component_insert(current_section(indexer)->vcalendar, NULL, line);
}

/* Within a component, most lines can be passed over by their first letter. */
static bool may_matter(const Line *line)
{
    char first = (char)(line->bytes.data[0] | 0x20);
    return first == 'b' || first == 'e' || first == 'u' || first < 'a' || first > 'z';
}

static void take_line(Indexer *indexer, Line *line)
{
    indexer->line_count++;
    if (indexer->name && !may_matter(line))
        return;
    if (!indexer->name)
        pool_clear(indexer->scratch);
    line_parse(indexer->scratch, line);
    if (line_is(line, "BEGIN"))
        take_begin(indexer, line);
    else if (line_is(line, "END") && take_end(indexer, line))
        return;
    else if (!indexer->in_calendar)
        note_stray(indexer, line);
    else if (!indexer->name)
        take_property(indexer, line);
    else if (!indexer->depth && text_is_empty(indexer->uid) && line_is(line, "UID"))
        indexer->uid = value_trim(indexer->scratch, line_text(indexer->scratch, line));
}

/* An event that is cut off may lack its rule or its exceptions, so it is not read. */
static void take_end_of_file(Indexer *indexer, uint32_t last_line)
{
    FileIndex *file_index = indexer->file_index;
    if (indexer->in_calendar)
        file_index->end = indexer->name ? offset_of(indexer, indexer->begin.bytes.data) : file_index->text.size;
    if (!file_index->groups.count)
        file_index->first_event = file_index->end;
    if (indexer->name)
        diag_error(at_line(indexer, indexer->begin.number),
                   "the file is cut off: END:%s is missing, so this component was left out", indexer->name);
    else if (indexer->in_calendar)
        diag_warn(at_line(indexer, last_line), "END:VCALENDAR is missing; the file may be cut off");
}

static void warn_of(const Indexer *indexer, Tally tally, const char *what, const char *unit)
{
    if (tally.count)
        diag_warn(at_line(indexer, tally.first_line), "%s (%zu %s%s)", what, tally.count, unit,
                  tally.count == 1 ? "" : "s");
}

static void warn_of_oddities(const Indexer *indexer)
{
    warn_of(indexer, indexer->strays, "text outside VCALENDAR was ignored", "line");
    warn_of(indexer, indexer->without_uid, "a missing UID was made up from the event's lines", "event");
    warn_of(indexer, indexer->with_taken_uid,
            "the UID and SEQUENCE of an event with another start were repeated; read as an event of its own, with a "
            "new UID",
            "event");
    for (size_t i = 0; i < G_N_ELEMENTS(skipped_kinds); i++)
        if (indexer->skipped[i])
            diag_warn(diag_focus(indexer->context->diag, (Position){0}, NULL),
                      "skipped %zu %s (%s): only events convert", indexer->skipped[i],
                      indexer->skipped[i] == 1 ? skipped_kinds[i].one : skipped_kinds[i].many, skipped_kinds[i].name);
}

static bool differ_in_meaning(const CalendarInfo *first, const CalendarInfo *later)
{
    return !calendar_methods_agree(first->method, later->method) ||
           (later->name && !text_equal(first->name, later->name));
}

/* MS-STANOICAL 2.2.48: the properties of the first VCALENDAR count for the file. */
static void read_sections(Indexer *indexer)
{
    const Context *context = indexer->context;
    FileIndex *file_index = indexer->file_index;
    diag_focus(context->diag, (Position){0}, NULL);
    Tally overruled = {0};
    list_each (lines, &indexer->sections) {
        Section *section = &(*lines)->section;
        Scope scope = {context, context->pool, section, file_index->zones, NULL};
        component_warn_of_bytes(context->diag, (*lines)->vcalendar, &file_index->warned);
        CalendarInfo later = {0};
        calendar_properties_read(&scope, (*lines)->vcalendar,
                                 lines == indexer->sections.items ? &file_index->info : &later, section);
        if (file_index->last_section && differ_in_meaning(&file_index->info, &later))
            tally(&overruled, (*lines)->vcalendar->begin.number);
        file_index->last_section = section;
    }
    warn_of(indexer, overruled, "a later VCALENDAR has another METHOD or name; its events come under the first one's",
            "calendar");
}

bool file_index_read(const Context *context, Bytes file, FileIndex *file_index)
{
    *file_index = (FileIndex){.zones = zone_table_new(context)};
    if (!text_decode(context->pool, context->diag, file, &file_index->text))
        return false;
    g_autoptr(Pool) scratch = pool_new();
    g_autoptr(GHashTable) groups = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) copies = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GHashTable) revisions = g_hash_table_new(NULL, NULL);
    Indexer indexer = {context, scratch, file_index, groups, copies, .revisions = revisions};

    LineScanner scanner = {file_index->text, .number = 1};
    uint32_t last_line = 1;
    for (Line line; line_scan(&scanner, &line); last_line = line.number) {
        take_line(&indexer, &line);
        if (indexer.calendar_lines > LIMIT_LINES)
            return diag_error(at_line(&indexer, line.number), "more lines than the limit of %d belong to no event",
                              LIMIT_LINES);
    }
    if (!indexer.sections.count)
        return diag_error(at_line(&indexer, 1), "this is not iCalendar: there is no BEGIN:VCALENDAR");
    take_end_of_file(&indexer, last_line);
    warn_of_oddities(&indexer);
    read_sections(&indexer);
    return true;
}
