"""Long loans on short deposits, after Penalver (2013)."""
