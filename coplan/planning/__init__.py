"""The problems that planners are given, and the tools that several planners share."""
