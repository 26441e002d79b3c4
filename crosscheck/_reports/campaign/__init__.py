"""A campaign's summary in three forms: plain text, JUnit XML and a page."""
