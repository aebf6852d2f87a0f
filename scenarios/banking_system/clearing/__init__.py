"""Clear the year's loan market: first its margin among banks, then who borrows from whom."""
