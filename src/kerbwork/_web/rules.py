"""Say who may use each route of the app. A route that is not listed here is refused to all.

A role is needed in the case that the request names, which `case_numbered` checks. The right to see
cash depends on what is asked for, so pages check that with `VisitorCase.check_cash`.
"""

from collections.abc import Callable
from enum import Enum, auto

from fastapi import Request

from kerbwork._web.api import days as api_days
from kerbwork._web.api import description, records
from kerbwork._web.api import plans as api_plans
from kerbwork._web.identity import user_of
from kerbwork._web.pages import (
    accounts,
    amounts,
    audit,
    crews,
    data,
    days,
    feed,
    files,
    guide,
    health,
    home,
    keys,
    manual,
    personal_data,
    plans,
    progress,
    runs,
    schedule,
    signing_in,
    single_sign_on,
)
from kerbwork._web.pages.common import NotSignedInError, not_allowed
from kerbwork._workspace.access.rights import Role


class Rule(Enum):
    """A `Rule` says who may use a route that needs no role in a case."""

    ANYBODY = auto()
    OWN_KEY = auto()
    """The route itself checks a crew's or the feed's key, and no account will do."""
    SIGNED_IN = auto()
    ADMINISTRATOR_OF_ALL = auto()


_ROUTES: dict[Rule | Role, list[Callable[..., object]]] = {
    Rule.ANYBODY: [
        health.health,
        description.describe,
        files.static_file,
        home.choose_language,
        signing_in.show_sign_in,
        signing_in.sign_in,
        signing_in.sign_out,
        single_sign_on.go_to_provider,
        single_sign_on.take_answer,
    ],
    Rule.OWN_KEY: [
        crews.page,
        crews.add_slash,
        crews.map_data,
        crews.file,
        crews.take_taps,
        feed.take_offences,
    ],
    Rule.SIGNED_IN: [
        home.home,
        home.starter_workbook,
        home.task_progress,
        manual.manual_contents,
        manual.manual_page,
        signing_in.show_own_account,
        signing_in.change_own_password,
    ],
    Role.VIEWER: [
        days.first_page,
        days.map_data,
        days.outlook,
        runs.progress,
        plans.all_plans,
        plans.show_run,
        plans.report_as_written,
        plans.download,
        plans.download_progress,
        plans.compare,
        progress.show_progress,
        progress.planned_map,
        progress.show_review,
        progress.play,
        api_days.read_day,
        api_plans.list_plans,
        api_plans.read_plan,
        api_plans.read_stops,
        records.read_done,
    ],
    Role.SUPERVISOR: [
        days.day_page,
        days.change_day,
        days.stop_using_sectors,
        days.undo,
        runs.start,
        runs.stop,
        runs.again,
        runs.plan_the_rest,
        runs.use_sectors,
        progress.hand_out,
        progress.change_link,
        progress.link_as_code,
        amounts.show_amounts,
        amounts.save_amounts,
        data.show_data,
        data.edit_table,
        data.save_table,
        data.download_case,
        guide.receive,
        guide.guide,
        guide.left_out,
        guide.accept,
        guide.upload_at_once,
        schedule.show_schedule,
        schedule.run_now,
        api_days.set_shifts,
        api_days.set_closures,
        api_plans.ask_for_plan,
        api_plans.send_plan,
        records.add_records,
    ],
    Role.ADMINISTRATOR: [
        data.save_settings,
        data.remove_case,
        audit.show_log_of_case,
        personal_data.show_personal_data,
        personal_data.set_expiry,
        personal_data.delete_chosen,
        schedule.set_schedule,
        keys.show_keys,
        keys.add_key,
        keys.withdraw_key,
    ],
    Rule.ADMINISTRATOR_OF_ALL: [
        home.start_from_demo,
        accounts.list_accounts,
        accounts.add_account,
        accounts.show_account,
        accounts.change_account,
        audit.show_whole_log,
    ],
}
RULES = {endpoint: rule for rule, endpoints in _ROUTES.items() for endpoint in endpoints}


async def check_rule(request: Request) -> None:
    """Raise an error unless the visitor may use the route that they have asked for."""
    rule = RULES.get(request.scope["endpoint"])
    if rule in (Rule.ANYBODY, Rule.OWN_KEY):
        return
    if (user := user_of(request)) is None:
        raise NotSignedInError
    if isinstance(rule, Role):
        request.state.role_needed = rule
        is_allowed = user.highest_role >= rule
    elif rule is Rule.ADMINISTRATOR_OF_ALL:
        is_allowed = user.is_administrator
    else:
        is_allowed = rule is Rule.SIGNED_IN
    if not is_allowed:
        raise not_allowed()
