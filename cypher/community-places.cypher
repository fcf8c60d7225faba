// Where is each community's centre, and how far does it reach?
// Reads: Person.community, Person.location.  Returns: community, located, latitude, longitude, radius_km.
// The centre is a mean on the sphere, so it is correct across the date line.
// The radius is the median distance of the members from the centre.
MATCH (p:Person)
WHERE p.community IS NOT NULL AND p.location IS NOT NULL
WITH p.community AS community, radians(p.location.latitude) AS north, radians(p.location.longitude) AS east,
     point({latitude: p.location.latitude, longitude: p.location.longitude}) AS place
WITH community, collect(place) AS places,
     sum(cos(north) * cos(east)) AS x, sum(cos(north) * sin(east)) AS y, sum(sin(north)) AS z
WITH community, places,
     point({latitude: degrees(atan2(z, sqrt(x * x + y * y))), longitude: degrees(atan2(y, x))}) AS centre
UNWIND places AS place
RETURN community, count(*) AS located, centre.latitude AS latitude, centre.longitude AS longitude,
       percentileCont(point.distance(place, centre), 0.5) / 1000 AS radius_km
ORDER BY located DESC, community
LIMIT 20
