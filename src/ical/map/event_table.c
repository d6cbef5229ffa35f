#include "ical/map/event_table.h"

#include "base/text.h"

/* RFC 5545 3.8.1.3: a class that is not known is as PRIVATE. */
static const EnumRow classes[] = {
    ENUM_NAME("PUBLIC", SENSITIVITY_NORMAL),
    ENUM_NAME("X-PERSONAL", SENSITIVITY_PERSONAL),
    ENUM_NAME("PERSONAL", SENSITIVITY_PERSONAL),
    ENUM_NAME("PRIVATE", SENSITIVITY_PRIVATE),
    ENUM_NAME("CONFIDENTIAL", SENSITIVITY_CONFIDENTIAL),
    {0},
};

static const EnumRow statuses[] = {
    ENUM_NAME("TENTATIVE", STATUS_TENTATIVE),
    ENUM_NAME("CONFIRMED", STATUS_CONFIRMED),
    ENUM_NAME("CANCELLED", STATUS_CANCELLED),
    ENUM_NAME("CANCELED", STATUS_CANCELLED),
    {0},
};

/* The numbers are vCalendar's. */
static const EnumRow transparencies[] = {
    ENUM_NAME("OPAQUE", BUSY_BUSY),
    ENUM_NAME("OPAQUE", BUSY_TENTATIVE),
    ENUM_NAME("OPAQUE", BUSY_OUT_OF_OFFICE),
    ENUM_NAME("TRANSPARENT", BUSY_FREE),
    ENUM_NAME("TRANSPARENT", BUSY_ELSEWHERE),
    ENUM_NAME("0", BUSY_BUSY),
    ENUM_NAME("1", BUSY_FREE),
    {0},
};

static const EnumRow busy_statuses[] = {
    ENUM_NAME("FREE", BUSY_FREE),         ENUM_NAME("TENTATIVE", BUSY_TENTATIVE),        ENUM_NAME("BUSY", BUSY_BUSY),
    ENUM_NAME("OOF", BUSY_OUT_OF_OFFICE), ENUM_NAME("WORKINGELSEWHERE", BUSY_ELSEWHERE), {0},
};

static LineUse read_class(const Scope *scope, const PropertyRow *property, const Line *line, void *member)
{
    if (property_read_keyword(scope, property, line, member) == LINE_READ)
        return LINE_READ;
    const char *name = value_trim(scope->pool, line->value);
    if (!*name || line_find(line->next, property->name))
        return LINE_IGNORED;
    diag_warn(scope_at(scope, line), "CLASS \"%.*s\" is not known; read as PRIVATE", (int)text_cut(name, 40), name);
    *(Sensitivity *)member = SENSITIVITY_PRIVATE;
    return LINE_READ;
}

static const PropertyKind class_kind = {read_class, property_update_keyword, false};

/* It is added where TRANSP cannot say as much. */
static void update_busy(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                        const void *after)
{
    PropertyRow row = *property;
    BusyStatus busy = *(const BusyStatus *)after;
    row.is_twin &= busy == BUSY_FREE || busy == BUSY_BUSY;
    property_update_keyword(scope, &row, component, before, after);
}

static const PropertyKind busy_kind = {property_read_keyword, update_busy, false};

static LineUse read_priority(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                             void *member)
{
    int32_t priority;
    if (!value_parse_integer(value_trim(scope->pool, line->value), &priority) || priority < 0 || priority > 9)
        return LINE_IGNORED;
    *(OptionalInt *)member = (OptionalInt){priority > 0, priority};
    return LINE_READ;
}

static const PropertyKind priority_kind = {read_priority, property_update_integer, false};

/* MS-OXCICAL table 26. */
static OptionalInt importance_of(const OptionalInt *priority)
{
    return (OptionalInt){priority->set && priority->value, priority->value < 5 ? 2 : priority->value == 5};
}

/* PRIORITY, which is finer, stands where the two agree. */
static LineUse read_importance(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                               void *member)
{
    int32_t importance;
    if (!value_parse_integer(value_trim(scope->pool, line->value), &importance) || importance < 0 || importance > 2)
        return LINE_IGNORED;
    OptionalInt stated = importance_of(member);
    if (!stated.set || stated.value != importance)
        *(OptionalInt *)member = (OptionalInt){true, 9 - 4 * importance};
    return LINE_READ;
}

static void update_importance(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                              const void *after)
{
    OptionalInt old = importance_of(before);
    OptionalInt importance = importance_of(after);
    property_update_integer(scope, property, component, &old, &importance);
}

static const PropertyKind importance_kind = {read_importance, update_importance, false};

static LineUse read_comment(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                            void *member)
{
    const char **comment = member;
    if (!text_is_empty(*comment))
        return LINE_EXTRA;
    *comment = line_text(scope->pool, line);
    return LINE_READ;
}

static const PropertyKind comment_kind = {read_comment, property_update_text, true};

static LineUse read_html(const Scope *scope, const PropertyRow *property, const Line *line, void *member)
{
    bool is_html = line_parameter_is(scope->pool, line, "FMTTYPE", "text/html");
    return is_html ? read_comment(scope, property, line, member) : LINE_EXTRA;
}

static void update_html(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                        const void *after)
{
    if (text_equal(*(const char *const *)before, *(const char *const *)after))
        return;
    property_update_text(scope, property, component, before, after);
    component_each_named (line, component, property->name)
        if (!line->bytes.size)
            line_set_parameter(scope->pool, line, "FMTTYPE", "text/html");
}

static const PropertyKind html_kind = {read_html, update_html, true};

/* RFC 5545 3.3.7. */
static bool is_float(const char *text)
{
    static const char digits[] = "0123456789";
    if (!text)
        return false;
    text += *text == '-' || *text == '+';
    const char *end = text + strspn(text, digits);
    return end > text && (!*end || (*end == '.' && end[1] && !end[1 + strspn(end + 1, digits)]));
}

static LineUse read_geo(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line, void *member)
{
    char *latitude = pool_strdup(scope->pool, value_parse_text(scope->pool, line->value));
    char *separator = strpbrk(latitude, ";,");
    if (!separator)
        return LINE_IGNORED;
    *separator = '\0';
    if (!is_float(g_strstrip(latitude)) || !is_float(g_strstrip(separator + 1)))
        return LINE_IGNORED;
    ((Place *)member)->latitude = latitude;
    ((Place *)member)->longitude = separator + 1;
    return LINE_READ;
}

/* Coordinates that GEO cannot hold, such as one without the other, go into its twins. */
static void update_geo(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                       const void *after)
{
    const Place *old = before;
    const Place *place = after;
    if (text_equal(old->latitude, place->latitude) && text_equal(old->longitude, place->longitude))
        return;
    bool fits = is_float(place->latitude) && is_float(place->longitude);
    property_put(scope, property, component,
                 fits ? pool_printf(scope->pool, "%s;%s", place->latitude, place->longitude) : NULL);
    if (!fits) {
        const char *none = NULL;
        property_update_text(scope, &(PropertyRow){.name = "X-MICROSOFT-LATITUDE"}, component, &none, &place->latitude);
        property_update_text(scope, &(PropertyRow){.name = "X-MICROSOFT-LONGITUDE"}, component, &none,
                             &place->longitude);
    }
}

static const PropertyKind geo_kind = {read_geo, update_geo, false};

#define MEMBER(member) .offset = offsetof(Event, member)

static const PropertyRow rows[] = {
    {"UID", .kind = &single_kind},
    {.name = "DTSTART"},
    {.name = "DTEND"},
    {"DTSTAMP", &instant_kind, MEMBER(stamp)},
    {"SUMMARY", &text_kind, MEMBER(subject)},
    {"LOCATION", &text_kind, MEMBER(location)},
    {"DESCRIPTION", &text_kind, MEMBER(body)},
    {"BEGIN:VALARM", &alarms_kind, MEMBER(alarms)},
    {"ORGANIZER", &person_kind, MEMBER(organizer)},
    {"ATTENDEE", &attendees_kind, MEMBER(attendees)},
    {"CLASS", &class_kind, MEMBER(sensitivity), classes},
    {"STATUS", &keyword_kind, MEMBER(status), statuses},
    {"TRANSP", &keyword_kind, MEMBER(busy), transparencies},
    {"PRIORITY", &priority_kind, MEMBER(priority)},
    {"SEQUENCE", &integer_kind, MEMBER(sequence)},
    {"CREATED", &instant_kind, MEMBER(created)},
    {"LAST-MODIFIED", &instant_kind, MEMBER(modified)},
    {"CATEGORIES", &text_list_kind, MEMBER(categories)},
    {"RESOURCES", &text_list_kind, MEMBER(resources)},
    {"CONTACT", &text_lines_kind, MEMBER(contacts)},
    {"COMMENT", &comment_kind, MEMBER(comment)},
    {"COLOR", &text_kind, MEMBER(color)},
    {"ATTACH", &attachments_kind, MEMBER(attachments)},
    {"X-ALT-DESC", &html_kind, MEMBER(html_body)},
    {"DURATION", .kind = &single_kind},
    {"RECURRENCE-ID", .kind = &single_kind},
    {.name = "RRULE"},
    {.name = "RDATE"},
    {.name = "EXDATE"},
    {.name = "EXRULE"},
    {.name = "X-MICROSOFT-CALSCALE"},
    {.name = "X-MICROSOFT-RRULE"},
    {.name = "X-MICROSOFT-EXDATE"},
    {.name = "X-MICROSOFT-CDO-ALLDAYEVENT"},
    {.name = "X-MICROSOFT-MSNCALENDAR-ALLDAYEVENT"},
    {.name = "X-MICROSOFT-CDO-INSTTYPE"},

    {"CONFERENCE", &uri_kind, MEMBER(online_link)},
    {"X-GOOGLE-CONFERENCE", &uri_kind, MEMBER(online_link), TWIN},
    {"X-MICROSOFT-SKYPETEAMSMEETINGURL", &uri_kind, MEMBER(online_link), TWIN},
    {"X-MICROSOFT-ONLINEMEETINGEXTERNALLINK", &uri_kind, MEMBER(online_link), TWIN},
    {"X-MICROSOFT-ONLINEMEETINGCONFLINK", &text_kind, MEMBER(conference_link)},

    {"X-MICROSOFT-LATITUDE", &text_kind, MEMBER(place.latitude), TWIN},
    {"X-MICROSOFT-LONGITUDE", &text_kind, MEMBER(place.longitude), TWIN},
    {"GEO", &geo_kind, MEMBER(place)},
    {"X-MICROSOFT-LOCATIONSTREET", &text_kind, MEMBER(place.street)},
    {"X-MICROSOFT-LOCATIONCITY", &text_kind, MEMBER(place.city)},
    {"X-MICROSOFT-LOCATIONSTATE", &text_kind, MEMBER(place.state)},
    {"X-MICROSOFT-LOCATIONCOUNTRY", &text_kind, MEMBER(place.country)},
    {"X-MICROSOFT-LOCATIONPOSTALCODE", &text_kind, MEMBER(place.postal_code)},
    {"X-MICROSOFT-LOCATIONURI", &text_kind, MEMBER(place.uri)},
    {"X-EASCAL-LOCATION-ANNOTATION", &text_kind, MEMBER(place.annotation)},
    {"X-EASCAL-LOCATION-ACCURACY", &text_kind, MEMBER(place.accuracy)},
    {"X-EASCAL-LOCATION-ALTITUDE", &text_kind, MEMBER(place.altitude)},
    {"X-EASCAL-LOCATION-ALTITUDE-ACCURACY", &text_kind, MEMBER(place.altitude_accuracy)},
    {"X-EASCAL-RECEIVED", &keyword_kind, MEMBER(is_received), flag_keywords},
    {"X-EASCAL-RESPONSE", &keyword_kind, MEMBER(response), response_keywords},

    {"X-MICROSOFT-MSNCALENDAR-BUSYSTATUS", &keyword_kind, MEMBER(busy), busy_statuses, TWIN},
    {"X-MICROSOFT-CDO-BUSYSTATUS", &busy_kind, MEMBER(busy), busy_statuses, TWIN},
    {"X-MICROSOFT-MSNCALENDAR-INTENDEDSTATUS", &keyword_kind, MEMBER(intended_busy), busy_statuses, TWIN},
    {"X-MICROSOFT-CDO-INTENDEDSTATUS", &keyword_kind, MEMBER(intended_busy), busy_statuses},
    {"X-MICROSOFT-MSNCALENDAR-IMPORTANCE", &importance_kind, MEMBER(priority), TWIN},
    {"X-MICROSOFT-CDO-IMPORTANCE", &importance_kind, MEMBER(priority), TWIN},
    {"X-MICROSOFT-CDO-APPT-SEQUENCE", &integer_kind, MEMBER(sequence), TWIN},
    {"X-MICROSOFT-CDO-OWNERAPPTID", &integer_kind, MEMBER(owner_appointment_id)},
    {"X-MICROSOFT-CDO-OWNER-CRITICAL-CHANGE", &instant_kind, MEMBER(owner_critical_change)},
    {"X-MICROSOFT-CDO-ATTENDEE-CRITICAL-CHANGE", &instant_kind, MEMBER(attendee_critical_change)},
    {"X-MICROSOFT-CDO-REPLYTIME", &instant_kind, MEMBER(reply_time)},
    {"X-MICROSOFT-DISALLOW-COUNTER", &keyword_kind, MEMBER(disallow_counter), flag_keywords},
    {"X-MS-OLK-ALLOWEXTERNCHECK", &keyword_kind, MEMBER(allow_external_check), flag_keywords},
    {"X-MS-OLK-APPTLASTSEQUENCE", &integer_kind, MEMBER(last_sequence)},
    {"X-MS-OLK-APPTSEQTIME", &instant_kind, MEMBER(sequence_time)},
    {"X-MS-OLK-AUTOFILLLOCATION", &keyword_kind, MEMBER(auto_fill_location), flag_keywords},
    {"X-MS-OLK-AUTOSTARTCHECK", &keyword_kind, MEMBER(auto_start_check), flag_keywords},
    {"X-MS-OLK-COLLABORATEDOC", &text_kind, MEMBER(collaborate_document)},
    {"X-MS-OLK-CONFCHECK", &keyword_kind, MEMBER(conferencing_check), flag_keywords},
    {"X-MS-OLK-CONFTYPE", &integer_kind, MEMBER(conferencing_type)},
    {"X-MS-OLK-DIRECTORY", &text_kind, MEMBER(directory)},
    {"X-MS-OLK-MWSURL", &text_kind, MEMBER(workspace_url)},
    {"X-MS-OLK-NETSHOWURL", &text_kind, MEMBER(netshow_url)},
    {"X-MS-OLK-ONLINEPASSWORD", &text_kind, MEMBER(online_password)},
    {"X-MS-OLK-ORGALIAS", &text_kind, MEMBER(organizer_alias)},
    {"X-MS-OLK-ORIGINALSTART", &instant_kind, MEMBER(original.start)},
    {"X-MS-OLK-ORIGINALEND", &instant_kind, MEMBER(original.end)},
    {"X-MS-OLK-SENDER", &person_kind, MEMBER(sender), TWIN},
};

G_STATIC_ASSERT(G_N_ELEMENTS(rows) <= MAX_PROPERTY_ROWS);

/* What programs note for themselves. Their users never see it. */
static const char *const bookkeeping_prefixes[] = {
    "X-APPLE-CREATOR-",
    "X-APPLE-TRAVEL-ADVISORY-BEHAVIOR",
    "X-BUSYMAC-",
    "X-EVOLUTION-",
    "X-LIC-",
    "X-LOTUS-",
    "X-MICROSOFT-ISRESPONSEREQUESTED",
    "X-MICROSOFT-LOCATIONDISPLAYNAME",
    "X-MICROSOFT-LOCATIONSOURCE",
    "X-MICROSOFT-REQUESTEDATTENDANCEMODE",
    "X-MICROSOFT-SKYPETEAMSPROPERTIES",
    "X-MOZ-",
    "X-MOZILLA-",
    "X-NSCP-",
    "X-RADICALE-",
};

static bool is_bookkeeping(const Line *line)
{
    if (line->name[0] != 'X')
        return line_is_placeholder_alarm(line);
    for (size_t i = 0; i < G_N_ELEMENTS(bookkeeping_prefixes); i++)
        if (g_str_has_prefix(line->name, bookkeeping_prefixes[i]))
            return true;
    return line_is(line, "X-MICROSOFT-DONOTFORWARDMEETING") && g_ascii_strcasecmp(line->value, "FALSE") == 0;
}

const PropertyTable event_table = {rows, G_N_ELEMENTS(rows), offsetof(Event, extras), is_bookkeeping};
