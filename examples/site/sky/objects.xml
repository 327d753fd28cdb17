<?xml version="1.0" encoding="UTF-8"?>
<sky>
	<object id="M13" magnitude="5.8" season="summer"><name>Hercules Cluster</name><look>A ball of stars, like spilt salt</look></object>
	<object id="M31" magnitude="3.4" season="autumn"><name>Andromeda Galaxy</name><look>A long smudge, wider than the Moon</look></object>
	<object id="M42" magnitude="4.0" season="winter"><name>Orion Nebula</name><look>Grey wings around four young stars</look></object>
	<object id="M44" magnitude="3.7" season="spring"><name>Beehive Cluster</name><look>A swarm that fills binoculars</look></object>
	<object id="M45" magnitude="1.6" season="winter"><name>Pleiades</name><look>Six stars by eye, dozens through a lens</look></object>
	<object id="M57" magnitude="8.8" season="summer"><name>Ring Nebula</name><look>A tiny smoke ring</look></object>
</sky>
