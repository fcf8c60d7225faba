"""The checking step: refuse a change set that is likely a mistake, or warn of it.

Everything here is a pure function of the change set and the policy.
"""
