"""Regions that are given as polygons, such as cities, made into a column of the map.

`features` reads the file and tells its regions apart, `placing` puts each unit in one or none,
`reading` joins the two and says what was done, and `columns` keeps the result in the map's table.
"""
