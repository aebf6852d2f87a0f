"""Firms' loan contracts, and their choice to enter or leave."""
