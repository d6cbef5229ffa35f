/* Outlook's settings: loading and writing them, and their effect on a calendar. */
#include "api/config.h"

#include "ical/ical.h"

static const ConfigPart parts[] = {
    [EASCAL_CONFIG_DICTIONARY] = CONFIG_DICTIONARY, [EASCAL_CONFIG_WORKING_HOURS] = CONFIG_WORKING_HOURS,
    [EASCAL_CONFIG_CATEGORIES] = CONFIG_CATEGORIES, [EASCAL_CONFIG_VIEW] = CONFIG_VIEW,
    [EASCAL_CONFIG_VIEW_STRINGS] = CONFIG_VIEW,     [EASCAL_CONFIG_FOLDER_FLAGS] = CONFIG_FOLDER_FLAGS,
    [EASCAL_CONFIG_ICS] = CONFIG_WORKING_HOURS,
};

static void keep_hours(const CalendarInfo *info, void *hours)
{
    *(WorkingHours *)hours = info->working_hours;
}

static void skip_appointment(const Context *context G_GNUC_UNUSED, const Appointment *appointment G_GNUC_UNUSED,
                             double done G_GNUC_UNUSED, void *data G_GNUC_UNUSED)
{
}

static bool read_hours(const Context *context, Config *config, Bytes ical)
{
    WorkingHours hours = {0};
    if (!ical_read(context, ical, &(AppointmentSink){keep_hours, skip_appointment, &hours, false}))
        return false;
    if (!hours.weekdays)
        return diag_error(
            diag_focus(context->diag, (Position){0}, NULL),
            "has no working hours: neither X-MS-WKHRDAYS nor a VAVAILABILITY with the same hours each week");
    config_set_working_hours(context, config, &hours);
    return true;
}

static EascalResult read_into(Eascal *eascal, Pool *pool, Config *config, const EascalConfigInput *input, bool strict)
{
    Context context = library_context(eascal, pool);
    ConfigStream stream = {0};
    bool usable = library_input(eascal, input->data, input->size, &stream.data) &&
                  (!input->strings || library_input(eascal, input->strings, input->strings_size, &stream.strings)) &&
                  (format_detect(stream.data) == EASCAL_FORMAT_ICS
                       ? read_hours(&context, config, stream.data)
                       : config_read(&context, config, stream, (ConfigReading){input->charset, strict}));
    return library_result(eascal, usable, 1);
}

EascalResult eascal_config_load(Eascal *eascal, const EascalConfigInput *input)
{
    if (!library_given(eascal, input, "input"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    return read_into(eascal, pool, eascal->config, input, false);
}

EascalResult eascal_config_validate(Eascal *eascal, const EascalConfigInput *input)
{
    if (!library_given(eascal, input, "input"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    return read_into(eascal, pool, config_new(pool), input, true);
}

bool eascal_config_has(const Eascal *eascal, EascalConfigForm form)
{
    if (!eascal)
        return false;
    return form == EASCAL_CONFIG_JSON ||
           ((size_t)form < G_N_ELEMENTS(parts) && config_has(eascal->config, parts[form]));
}

static bool write_form(Eascal *eascal, const Context *context, EascalConfigForm form, GString *out)
{
    if (!eascal_config_has(eascal, form))
        return diag_error(context->diag, "the settings have no %s",
                          (size_t)form < G_N_ELEMENTS(parts) ? config_part_name(parts[form]) : "such part");
    if (form == EASCAL_CONFIG_JSON) {
        config_write_json(eascal->config, out);
    } else if (form == EASCAL_CONFIG_ICS) {
        CalendarInfo info = {0};
        config_working_hours(context, eascal->config, &info.working_hours);
        ical_writer_finish(ical_writer_new(context, &info), out);
    } else {
        ConfigStream stream = config_write_stream(context, eascal->config, parts[form]);
        bytes_write(out, form == EASCAL_CONFIG_VIEW_STRINGS ? stream.strings : stream.data);
    }
    return true;
}

EascalResult eascal_config_write(Eascal *eascal, EascalConfigForm form, EascalBuffer *output)
{
    if (!library_buffer(eascal, output, "output"))
        return EASCAL_FAILED;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    GString *out = g_string_new(NULL);
    bool usable = write_form(eascal, &context, form, out);
    return library_output(library_result(eascal, usable, 1), out, output);
}

static void color_event(const Config *config, Event *event)
{
    if (!event->color)
        event->color = config_color(config, &event->categories);
}

Appointment config_colored(Pool *pool, const Config *config, const Appointment *appointment, EascalFormat format)
{
    if (!config_has(config, CONFIG_CATEGORIES) || (format != EASCAL_FORMAT_ICS && format != EASCAL_FORMAT_EML))
        return *appointment;
    Appointment colored = appointment_copy(pool, appointment);
    color_event(config, &colored.master);
    list_each (override, &colored.overrides)
        color_event(config, &override->event);
    return colored;
}
