//! Writing a knowledge base out in other formats.
