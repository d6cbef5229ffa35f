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
    GHashTable *revisions; /* by Group: that of its first master, once a second has come */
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
} Outliner;

static const struct {
    const char *name;
    const char *one, *many;
} skipped_kinds[] = {
    {"VTODO", "task", "tasks"},
    {"VJOURNAL", "journal entry", "journal entries"},
    {"VFREEBUSY", "free/busy list", "free/busy lists"},
};

static Diagnostics *at_line(const Outliner *outliner, uint32_t number)
{
    return diag_focus(outliner->context->diag, AT_LINE(number), NULL);
}

static SectionLines *current_section(const Outliner *outliner)
{
    return outliner->sections.items[outliner->sections.count - 1];
}

static size_t offset_of(const Outliner *outliner, const uint8_t *at)
{
    return (size_t)(at - outliner->file_index->text.data);
}

static void tally(Tally *tally, uint32_t line_number)
{
    if (!tally->count++)
        tally->first_line = line_number;
}

static const char *invent_uid(Outliner *outliner, Bytes vevent)
{
    char *digest = pool_strdup(outliner->context->pool, vevent_digest(outliner->scratch, vevent));
    size_t copy = GPOINTER_TO_SIZE(g_hash_table_lookup(outliner->copies, digest)) + 1;
    g_hash_table_insert(outliner->copies, digest, GSIZE_TO_POINTER(copy));
    return copy > 1 ? pool_printf(outliner->scratch, "%s-%zu@eascal", digest, copy)
                    : pool_printf(outliner->scratch, "%s@eascal", digest);
}

/* Some feeds give all their events one UID. Each is an event of its own all the same (MS-OXCICAL 2.2.1.20). */
static bool is_another_event(Outliner *outliner, const Group *group, const VeventSpan *block)
{
    if (block->uid_date.days || block->section != group->first->section)
        return false;
    const VeventRevision *revision = vevent_revision(outliner->scratch, block->bytes);
    if (!revision)
        return false;
    const VeventRevision *first = g_hash_table_lookup(outliner->revisions, group);
    for (const VeventSpan *other = group->first; other && !first; other = other->next)
        first = other->uid_date.days ? NULL : vevent_revision(outliner->context->pool, other->bytes);
    g_hash_table_insert(outliner->revisions, (Group *)group, (VeventRevision *)first);
    return first && revisions_conflict(first, revision);
}

static void add_event(Outliner *outliner, Bytes bytes)
{
    Pool *pool = outliner->context->pool;
    FileIndex *file_index = outliner->file_index;
    VeventSpan *block = pool_object(pool, VeventSpan);
    *block = (VeventSpan){bytes, &current_section(outliner)->section, .line_number = outliner->begin.number};
    if (!file_index->groups.count)
        file_index->first_event = offset_of(outliner, bytes.data);

    const char *uid =
        text_is_empty(outliner->uid) ? NULL : uid_without_date(outliner->scratch, outliner->uid, &block->uid_date);
    Group *group = uid ? g_hash_table_lookup(outliner->groups, uid) : NULL;
    if (!uid || (group && is_another_event(outliner, group, block))) {
        tally(uid ? &outliner->with_taken_uid : &outliner->without_uid, block->line_number);
        block->has_invented_uid = true;
        uid = invent_uid(outliner, bytes);
        group = g_hash_table_lookup(outliner->groups, uid);
    }
    if (group) {
        group->last->next = block;
    } else {
        group = pool_object(pool, Group);
        *group = (Group){pool_strdup(pool, uid), .first = block};
        list_push(pool, &file_index->groups, group);
        g_hash_table_insert(outliner->groups, (char *)group->uid, group);
    }
    group->last = block;
    group->block_count++;
    group->line_count += outliner->line_count;
}

static size_t *skipped_count(Outliner *outliner, const char *name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(skipped_kinds); i++)
        if (strcmp(name, skipped_kinds[i].name) == 0)
            return &outliner->skipped[i];
    return NULL;
}

static void close_component(Outliner *outliner, const uint8_t *stop)
{
    const char *name = outliner->name;
    if (!name)
        return;
    const Context *context = outliner->context;
    Bytes bytes = {outliner->begin.bytes.data, (size_t)(stop - outliner->begin.bytes.data)};
    SectionLines *section = current_section(outliner);
    size_t *skipped = skipped_count(outliner, name);
    if (strcmp(name, "VEVENT") == 0) {
        add_event(outliner, bytes);
    } else if (outliner->line_count > LIMIT_LINES) {
        diag_error(at_line(outliner, outliner->begin.number), "%s has more lines than the limit of %d", name,
                   LIMIT_LINES);
    } else if (strcmp(name, "VTIMEZONE") == 0) {
        zone_table_define(outliner->file_index->zones, &section->section, bytes, outliner->begin.number);
    } else if (skipped) {
        (*skipped)++;
    } else {
        outliner->calendar_lines += outliner->line_count;
        Component *other = component_parse(context->pool, context->diag, bytes, outliner->begin.number);
        if (other)
            component_insert(section->vcalendar, NULL, &other->begin);
    }
    outliner->name = outliner->uid = NULL;
}

static void open_section(Outliner *outliner, uint32_t line_number)
{
    Pool *pool = outliner->context->pool;
    SectionLines *section = pool_object(pool, SectionLines);
    section->vcalendar = component_new(pool, "VCALENDAR");
    section->vcalendar->begin.number = line_number;
    outliner->calendar_lines++;
    list_push(pool, &outliner->sections, section);
    outliner->in_calendar = true;
}

/* These never nest, so one of them ends what was left open. */
static bool is_outermost(Outliner *outliner, const char *name)
{
    return !strcmp(name, "VEVENT") || !strcmp(name, "VTIMEZONE") || !strcmp(name, "VCALENDAR") ||
           skipped_count(outliner, name);
}

static void note_stray(Outliner *outliner, const Line *line)
{
    if (*line->name || *line->value)
        tally(&outliner->strays, line->number);
}

static void take_begin(Outliner *outliner, const Line *line)
{
    const char *name = line_component_name(outliner->scratch, line);
    if (outliner->name && !is_outermost(outliner, name)) {
        outliner->depth++;
        return;
    }
    close_component(outliner, line->bytes.data);
    if (strcmp(name, "VCALENDAR") == 0) {
        if (outliner->in_calendar)
            diag_warn(at_line(outliner, line->number), "END:VCALENDAR is missing before this VCALENDAR");
        open_section(outliner, line->number);
        return;
    }
    if (!outliner->in_calendar && !is_outermost(outliner, name)) {
        note_stray(outliner, line);
        return;
    }
    if (!outliner->in_calendar) {
        diag_warn(at_line(outliner, line->number), "BEGIN:VCALENDAR is missing before this %s", name);
        open_section(outliner, line->number);
    }
    outliner->name = name;
    outliner->begin = *line;
    outliner->depth = outliner->line_count = 0;
}

/* False if it ends nothing. */
static bool take_end(Outliner *outliner, const Line *line)
{
    const char *name = line_component_name(outliner->scratch, line);
    if (outliner->in_calendar && strcmp(name, "VCALENDAR") == 0) {
        close_component(outliner, line->bytes.data);
        outliner->in_calendar = false;
        outliner->file_index->end = offset_of(outliner, line->bytes.data);
    } else if (!outliner->name) {
        return false;
    } else if (strcmp(name, outliner->name) == 0) {
        close_component(outliner, line->bytes.data + line->bytes.size);
    } else if (outliner->depth) {
        outliner->depth--;
    }
    return true;
}

static void take_property(Outliner *outliner, const Line *scanned)
{
    Pool *pool = outliner->context->pool;
    outliner->calendar_lines++;
    Line *line = pool_object(pool, Line);
    *line = (Line){.bytes = scanned->bytes, .number = scanned->number, .padding = scanned->padding};
    line_parse(pool, line);
    if (line_is(line, "END")) {
        line->name = "";
        line->value = pool_printf(pool, "END:%s", line->value);
    }
    component_insert(current_section(outliner)->vcalendar, NULL, line);
}

/* Within a component, most lines can be passed over by their first letter. */
static bool may_matter(const Line *line)
{
    char first = (char)(line->bytes.data[0] | 0x20);
    return first == 'b' || first == 'e' || first == 'u' || first < 'a' || first > 'z';
}

static void take_line(Outliner *outliner, Line *line)
{
    outliner->line_count++;
    if (outliner->name && !may_matter(line))
        return;
    if (!outliner->name)
        pool_clear(outliner->scratch);
    line_parse(outliner->scratch, line);
    if (line_is(line, "BEGIN"))
        take_begin(outliner, line);
    else if (line_is(line, "END") && take_end(outliner, line))
        return;
    else if (!outliner->in_calendar)
        note_stray(outliner, line);
    else if (!outliner->name)
        take_property(outliner, line);
    else if (!outliner->depth && text_is_empty(outliner->uid) && line_is(line, "UID"))
        outliner->uid = value_trim(outliner->scratch, line_text(outliner->scratch, line));
}

/* An event that is cut off may lack its rule or its exceptions, so it is not read. */
static void take_end_of_file(Outliner *outliner, uint32_t last_line)
{
    FileIndex *file_index = outliner->file_index;
    if (outliner->in_calendar)
        file_index->end = outliner->name ? offset_of(outliner, outliner->begin.bytes.data) : file_index->text.size;
    if (!file_index->groups.count)
        file_index->first_event = file_index->end;
    if (outliner->name)
        diag_error(at_line(outliner, outliner->begin.number),
                   "the file is cut off: END:%s is missing, so this component was left out", outliner->name);
    else if (outliner->in_calendar)
        diag_warn(at_line(outliner, last_line), "END:VCALENDAR is missing; the file may be cut off");
}

static void warn_of(const Outliner *outliner, Tally tally, const char *what, const char *unit)
{
    if (tally.count)
        diag_warn(at_line(outliner, tally.first_line), "%s (%zu %s%s)", what, tally.count, unit,
                  tally.count == 1 ? "" : "s");
}

static void warn_of_oddities(const Outliner *outliner)
{
    warn_of(outliner, outliner->strays, "text outside VCALENDAR was ignored", "line");
    warn_of(outliner, outliner->without_uid, "a missing UID was made up from the event's lines", "event");
    warn_of(outliner, outliner->with_taken_uid,
            "the UID and SEQUENCE of an event with another start were repeated; read as an event of its own, with a "
            "new UID",
            "event");
    for (size_t i = 0; i < G_N_ELEMENTS(skipped_kinds); i++)
        if (outliner->skipped[i])
            diag_warn(diag_focus(outliner->context->diag, (Position){0}, NULL),
                      "skipped %zu %s (%s): only events convert", outliner->skipped[i],
                      outliner->skipped[i] == 1 ? skipped_kinds[i].one : skipped_kinds[i].many, skipped_kinds[i].name);
}

static bool differ_in_meaning(const CalendarInfo *first, const CalendarInfo *later)
{
    return !methods_agree(first->method, later->method) || (later->name && !text_equal(first->name, later->name));
}

/* MS-STANOICAL 2.2.48: the properties of the first VCALENDAR count for the file. */
static void read_sections(Outliner *outliner)
{
    const Context *context = outliner->context;
    FileIndex *file_index = outliner->file_index;
    diag_focus(context->diag, (Position){0}, NULL);
    Tally overruled = {0};
    list_each (lines, &outliner->sections) {
        Section *section = &(*lines)->section;
        Scope scope = {context, context->pool, section, file_index->zones, NULL};
        component_warn_of_bytes(context->diag, (*lines)->vcalendar, &file_index->warned);
        CalendarInfo later = {0};
        calendar_properties_read(&scope, (*lines)->vcalendar,
                                 lines == outliner->sections.items ? &file_index->info : &later, section);
        if (file_index->last_section && differ_in_meaning(&file_index->info, &later))
            tally(&overruled, (*lines)->vcalendar->begin.number);
        file_index->last_section = section;
    }
    warn_of(outliner, overruled, "a later VCALENDAR has another METHOD or name; its events come under the first one's",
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
    Outliner outliner = {context, scratch, file_index, groups, copies, .revisions = revisions};

    LineScanner scanner = {file_index->text, .number = 1};
    uint32_t last_line = 1;
    for (Line line; line_scan(&scanner, &line); last_line = line.number) {
        take_line(&outliner, &line);
        if (outliner.calendar_lines > LIMIT_LINES)
            return diag_error(at_line(&outliner, line.number), "more lines than the limit of %d belong to no event",
                              LIMIT_LINES);
    }
    if (!outliner.sections.count)
        return diag_error(at_line(&outliner, 1), "this is not iCalendar: there is no BEGIN:VCALENDAR");
    take_end_of_file(&outliner, last_line);
    warn_of_oddities(&outliner);
    read_sections(&outliner);
    return true;
}
