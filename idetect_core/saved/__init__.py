"""The JSON export: writing it, reopening any format, and carrying it to more rows."""
