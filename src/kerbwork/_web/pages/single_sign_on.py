"""Send a browser to the city's provider, and sign in whoever that vouches for."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from kerbwork._base.text import phrase
from kerbwork._web.log import log
from kerbwork._web.pages.common import Services, ServicesDep, VisitorDep, not_found
from kerbwork._web.pages.progress import address_of
from kerbwork._web.pages.rendering import Visitor
from kerbwork._web.pages.signing_in import begin_session, sign_in_page
from kerbwork._web.provider import Person, ProviderError
from kerbwork._workspace.access.audit import Action

router = APIRouter()

_ANSWER_PATH = "/sign-in/answer"
_MAX_REASON_LENGTH = 300


@router.get("/sign-in/provider")
async def go_to_provider(
    request: Request, services: ServicesDep, visitor: VisitorDep, back: str = "/"
) -> Response:
    """Lead to the provider's own sign-in page."""
    if services.provider is None:
        raise not_found()
    try:
        answer_url = address_of(request, services) + _ANSWER_PATH
        return await services.provider.begin(request, answer_url, back)
    except ProviderError as error:
        log.warning("The provider cannot be reached: %a", str(error)[:_MAX_REASON_LENGTH])
        refusal = phrase("Single sign-on cannot be reached. Try later, or use a password.")
        return sign_in_page(visitor, 502, back, refusal)


@router.get(_ANSWER_PATH)
async def take_answer(request: Request, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Check the answer with which the provider has sent a browser back."""
    if services.provider is None:
        raise not_found()
    try:
        person = await services.provider.finish(request)
    except ProviderError as error:
        log.info("An answer of the provider is refused: %a", str(error)[:_MAX_REASON_LENGTH])
        refusal = phrase("Single sign-on did not go through. Try it again.")
        return sign_in_page(visitor, 401, "/", refusal)
    return await run_in_threadpool(_let_in, person, services, visitor)


def _let_in(person: Person, services: Services, visitor: Visitor) -> Response:
    workspace = services.workspace
    if account := workspace.accounts.vouched_for(person.issuer, person.subject, person.name):
        return begin_session(account, person.back, services, visitor)
    refusal = phrase("Single sign-on gave no verified name for you. Tell an administrator.")
    if person.name:
        refusal = phrase("{} has no open account here. Ask an administrator.", person.name)
        workspace.audit.add(person.name, Action.ACCESS, phrase("Refused, with no open account"))
    return sign_in_page(visitor, 403, person.back, refusal)
