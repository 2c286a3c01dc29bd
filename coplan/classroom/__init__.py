"""The browser game behind ``coplan classroom``. ``docs/classroom.md`` describes it."""
