"""From a report and a budget to decisions. The commands are these calls, printed."""
