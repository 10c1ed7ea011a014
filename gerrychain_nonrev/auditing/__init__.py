"""The audit: one plan, judged under four distributions that are chosen without regard to votes.

`fit` finds the weights under which the plan is typical, `distributions` sets three others around
them, `running` samples all four, and `record` and `results` store them and read them back.
"""
