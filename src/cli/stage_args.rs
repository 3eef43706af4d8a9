//! The flags that choose the model and the stages.
