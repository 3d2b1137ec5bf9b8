"""The controllers that a program can describe, a file for each. `parsing.parse` picks one."""
