"""The text format: lexer -> layout -> grammar -> reader, and the writer."""
