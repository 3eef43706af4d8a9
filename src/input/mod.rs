//! Opening what users give: any compression, any encoding, and sentence records.
