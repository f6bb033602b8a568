"""Seeded runs over tolerances, events and faults, each judged by the plant's true state."""

from shaftguard_sim.campaign.pool import run_campaign
from shaftguard_sim.campaign.report import Report
from shaftguard_sim.campaign.runs import Campaign, Outcome

__all__ = ["Campaign", "Outcome", "Report", "run_campaign"]
