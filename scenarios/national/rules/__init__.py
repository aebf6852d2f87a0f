"""What each agent would do, as pure functions of the quarter and of balance sheets."""
