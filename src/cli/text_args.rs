//! The flags that give text to read: an argument or a file.
