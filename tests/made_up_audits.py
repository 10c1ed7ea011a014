"""An audit that costs no sampling."""

from dataclasses import replace

from gerrychain_nonrev import Audit
from gerrychain_nonrev.auditing.distributions import Weights, distributions_around
from gerrychain_nonrev.auditing.record import AuditRecord
from gerrychain_nonrev.auditing.results import AuditResults


def audit_of(run, **changes):
    """An audit that has the same run under each distribution."""
    weights = distributions_around(Weights(), 1.0, Weights)
    plan = run.plans["rows"]
    record = AuditRecord(run.map, run.asked, plan, plan, None, 400, [], weights)
    return Audit(AuditResults(replace(record, **changes), dict.fromkeys(weights, run), None))
