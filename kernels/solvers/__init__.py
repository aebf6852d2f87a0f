"""General numerical methods: roots, fixed points, linear systems and learned forecasts."""
