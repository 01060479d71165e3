"""Reading recordings and runs; evaluation, reports and exports."""
