"""Other people's files, read and written as plain records. Nothing here knows our models."""
