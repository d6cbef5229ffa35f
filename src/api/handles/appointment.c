/* An appointment's rules and exceptions. */
#include "api/handles/handles_private.h"

#include "model/expand.h"

Eascal *handle_eascal(const EascalAppointment *appointment)
{
    return appointment ? appointment->calendar->eascal : NULL;
}

const Appointment *handle_read(const EascalAppointment *appointment)
{
    if (appointment && appointment->is_removed)
        library_refuse(handle_eascal(appointment), "the appointment \"%.100s\" has been removed",
                       appointment->value.uid);
    return appointment && !appointment->is_removed ? &appointment->value : NULL;
}

Appointment *handle_edit(EascalAppointment *appointment)
{
    Pool *pool = appointment->calendar->pool;
    Appointment *value = &appointment->value;
    if (!appointment->owns_lists) {
        *value = appointment_copy(pool, value);
        record_unshare_lists(pool, &value->master);
        list_each (override, &value->overrides)
            record_unshare_lists(pool, &override->event);
    }
    appointment->owns_lists = appointment->is_unpatched = true;
    return value;
}

static void settle(EascalAppointment *appointment, const Appointment *value)
{
    appointment->value = appointment->stamped = *value;
    appointment->owns_lists = false;
    appointment->is_unpatched = true;
}

void handle_replace(EascalAppointment *appointment, const Appointment *value)
{
    settle(appointment, value);
    record_forget_items(&appointment->series, NULL);
    list_each (exception, &appointment->exceptions) {
        record_forget_items(*exception, NULL);
        if (!appointment_override(value, (*exception)->instance))
            (*exception)->place = RECORD_REMOVED;
    }
}

EascalRecord *handle_exception(EascalAppointment *appointment, LocalTime instance)
{
    list_each (known, &appointment->exceptions)
        if ((*known)->place == RECORD_EXCEPTION && (*known)->instance.wall == instance.wall)
            return *known;
    EascalCalendar *calendar = appointment->calendar;
    EascalRecord *record = pool_object(calendar->pool, EascalRecord);
    *record = (EascalRecord){&schema_event, calendar, appointment, RECORD_EXCEPTION, .instance = instance};
    return *list_push(calendar->pool, &appointment->exceptions, record);
}

const char *handle_instance_name(const EascalAppointment *appointment, LocalTime instance)
{
    TimeForm form = appointment->value.master.timing.all_day ? FORM_DATE : FORM_LOCAL;
    return calendar_keep_text(appointment->calendar, civil_iso(civil_of_local(instance), form).text);
}

const char *eascal_appointment_uid(const EascalAppointment *appointment)
{
    return appointment ? appointment->value.uid : NULL;
}

EascalRecord *eascal_appointment_event(EascalAppointment *appointment)
{
    const Appointment *value = handle_read(appointment);
    if (!value)
        return NULL;
    return value->overrides_only ? handle_exception(appointment, value->overrides.items[0].instance)
                                 : &appointment->series;
}

bool eascal_appointment_stamp(EascalAppointment *appointment)
{
    if (!handle_read(appointment))
        return false;
    if (!appointment->owns_lists)
        return true;
    Context context = calendar_context(appointment->calendar, appointment->calendar->pool);
    Merged merged = {.appointment = appointment->value};
    bridge_finish(&context, &appointment->stamped, &merged);
    settle(appointment, &merged.appointment);
    return true;
}

/* ---- Rules ---- */

size_t eascal_appointment_rule_count(const EascalAppointment *appointment)
{
    const Appointment *value = handle_read(appointment);
    return value ? value->rules.count : 0;
}

static const Rule *rule_at(const EascalAppointment *appointment, size_t index)
{
    const Appointment *value = handle_read(appointment);
    return value && library_has_index(handle_eascal(appointment), "rules", index, value->rules.count)
               ? &value->rules.items[index]
               : NULL;
}

const char *eascal_appointment_rule(const EascalAppointment *appointment, size_t index)
{
    const Rule *rule = rule_at(appointment, index);
    if (!rule)
        return NULL;
    g_autoptr(Pool) pool = pool_new();
    const Timing *timing = &appointment->value.master.timing;
    TimeForm until_form = timing->all_day ? FORM_DATE : timing->floating ? FORM_LOCAL : FORM_UTC;
    return calendar_keep_text(appointment->calendar, rule_format(pool, rule, timing->zone, until_form));
}

const char *eascal_appointment_describe_rule(const EascalAppointment *appointment, size_t index)
{
    const Rule *rule = rule_at(appointment, index);
    if (!rule)
        return NULL;
    g_autoptr(Pool) pool = pool_new();
    return calendar_keep_text(appointment->calendar, rule_describe(pool, rule, appointment->value.master.timing.start));
}

static bool has_series(const EascalAppointment *appointment)
{
    const Appointment *value = handle_read(appointment);
    return value && (!value->overrides_only ||
                     library_refuse(handle_eascal(appointment), "these exceptions came without their series"));
}

bool eascal_appointment_add_rule(EascalAppointment *appointment, const char *rule)
{
    if (!has_series(appointment) || !library_given(handle_eascal(appointment), rule, "rule"))
        return false;
    EascalCalendar *calendar = appointment->calendar;
    Context context = calendar_context(calendar, calendar->pool);
    Rule parsed;
    bool is_read = rule_parse(calendar->pool, context.diag, rule, appointment->value.master.timing.zone, &parsed);
    if (library_result(calendar->eascal, is_read, 0) == EASCAL_FAILED)
        return false;
    RuleList *rules = &handle_edit(appointment)->rules;
    list_push(calendar->pool, rules, parsed);
    return true;
}

bool eascal_appointment_set_rule(EascalAppointment *appointment, const char *rule)
{
    if (!has_series(appointment) || (rule && !eascal_appointment_add_rule(appointment, rule)))
        return false;
    RuleList *rules = &handle_edit(appointment)->rules;
    while (rules->count > (rule ? 1 : 0))
        list_remove(rules, 0);
    return true;
}

/* ---- Exceptions ---- */

size_t eascal_appointment_exception_count(const EascalAppointment *appointment, EascalExceptionKind kind)
{
    const Appointment *value = handle_read(appointment);
    if (!value)
        return 0;
    switch (kind) {
    case EASCAL_INSTANCE_ADDED:
        return value->added.count;
    case EASCAL_INSTANCE_DELETED:
        return value->deleted.count;
    case EASCAL_INSTANCE_CHANGED:
        return value->overrides.count;
    }
    library_refuse(handle_eascal(appointment), "there is no kind of exception %d", (int)kind);
    return 0;
}

const char *eascal_appointment_exception(const EascalAppointment *appointment, EascalExceptionKind kind, size_t index)
{
    const Appointment *value = handle_read(appointment);
    if (!value || !library_has_index(handle_eascal(appointment), "exceptions", index,
                                     eascal_appointment_exception_count(appointment, kind)))
        return NULL;
    return handle_instance_name(appointment, kind == EASCAL_INSTANCE_ADDED ? value->added.items[index].start
                                             : kind == EASCAL_INSTANCE_DELETED
                                                 ? value->deleted.items[index]
                                                 : value->overrides.items[index].instance);
}

static bool read_instance(const EascalAppointment *appointment, const char *name, LocalTime *instance)
{
    const Appointment *value = handle_read(appointment);
    Civil civil;
    TimeForm form = value ? times_parse(handle_eascal(appointment), name, &civil) : FORM_INVALID;
    if (form == FORM_INVALID)
        return false;
    const Timing *series = &value->master.timing;
    *instance = form == FORM_UTC ? appointment_instance_at(value, instant_of(civil)) : local_of(civil);
    if (form == FORM_DATE || series->all_day)
        *instance = date_at(local_date(*instance), local_clock(series->start));
    return true;
}

static bool has_instance(const EascalAppointment *appointment, LocalTime instance)
{
    g_autoptr(Pool) pool = pool_new();
    Context context = calendar_context(appointment->calendar, pool);
    return expand_has_instance(&context, &appointment->value, instance);
}

static bool find_instance(const EascalAppointment *appointment, const char *name, LocalTime *instance)
{
    if (!read_instance(appointment, name, instance))
        return false;
    const Appointment *value = &appointment->value;
    if (appointment_override(value, *instance))
        return true;
    if (!appointment_recurs(value) && !value->overrides_only)
        return library_refuse(handle_eascal(appointment), "the appointment is no series, so it has no instances");
    return has_instance(appointment, *instance) ||
           library_refuse(handle_eascal(appointment), "the series has no instance at %s",
                          handle_instance_name(appointment, *instance));
}

EascalRecord *eascal_appointment_edit_instance(EascalAppointment *appointment, const char *instance)
{
    LocalTime time;
    if (!find_instance(appointment, instance, &time))
        return NULL;
    Pool *pool = appointment->calendar->pool;
    if (!appointment_override(&appointment->value, time))
        record_unshare_lists(pool, &appointment_edit_instance(pool, handle_edit(appointment), time)->event);
    return handle_exception(appointment, time);
}

bool eascal_appointment_add_instance(EascalAppointment *appointment, const char *instance)
{
    LocalTime time;
    if (!has_series(appointment) || !read_instance(appointment, instance, &time))
        return false;
    if (appointment_is_deleted(&appointment->value, time))
        return library_refuse(handle_eascal(appointment), "the instance at %s is deleted; restore it instead",
                              instance);
    if (has_instance(appointment, time))
        return library_refuse(handle_eascal(appointment), "the series has an instance at %s already", instance);
    Appointment *value = handle_edit(appointment);
    list_push(appointment->calendar->pool, &value->added, (AddedDate){.start = time});
    appointment_sort(value);
    return true;
}

/* Exceptions without their series are nothing once the last has gone. */
static bool forget_exception(EascalAppointment *appointment, LocalTime instance)
{
    list_each (known, &appointment->exceptions)
        if ((*known)->instance.wall == instance.wall)
            (*known)->place = RECORD_REMOVED;
    return !appointment->value.overrides_only || appointment->value.overrides.count ||
           eascal_appointment_remove(appointment);
}

bool eascal_appointment_delete_instance(EascalAppointment *appointment, const char *instance)
{
    LocalTime time;
    if (!find_instance(appointment, instance, &time))
        return false;
    Pool *pool = appointment->calendar->pool;
    Appointment *value = handle_edit(appointment);
    const Override *override = appointment_override(value, time);
    if (override && override->and_future) {
        merge_release_range_start(pool, value, time);
        list_each (other, &value->overrides)
            record_unshare_lists(pool, &other->event);
    }
    appointment_delete_instance(pool, value, time);
    return forget_exception(appointment, time);
}

/* Removes the item for `instance` from a list whose items start with a LocalTime. False if it has none. */
static bool drop(void *items, size_t *count, size_t size, LocalTime instance)
{
    const char *found = *count ? bsearch(&instance, items, *count, size, local_times_compare) : NULL;
    if (found)
        pool_close_gap(items, count, size, (size_t)(found - (char *)items) / size);
    return found;
}

#define DROP(list, instance) drop((list)->items, &(list)->count, sizeof *(list)->items, instance)

bool eascal_appointment_restore_instance(EascalAppointment *appointment, const char *instance)
{
    LocalTime time;
    if (!read_instance(appointment, instance, &time))
        return false;
    Appointment *value = handle_edit(appointment);
    bool was_deleted = DROP(&value->deleted, time);
    if (DROP(&value->overrides, time))
        return forget_exception(appointment, time);
    return was_deleted || DROP(&value->added, time) ||
           library_refuse(handle_eascal(appointment), "the instance at %s is no exception", instance);
}
