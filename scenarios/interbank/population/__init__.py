"""The firms of the interbank economy, and the opening draw that banks share with them."""
