<?xml version="1.0" encoding="utf-8"?>
<nta>
	<declaration>// An arm carries a blank from the furnace to the press, and must stamp it before it cools.
// The environment chooses how long the heating and the swing take.
const int COOLING = 9;

clock time;
chan grip, stamp;</declaration>
	<template>
		<name>Blank</name>
		<declaration>clock x;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-30" y="-40">Heating</name>
			<label kind="invariant" x="-25" y="20">x &lt;= 6</label>
		</location>
		<location id="id1" x="170" y="0">
			<name x="155" y="-40">Hot</name>
		</location>
		<location id="id2" x="340" y="0">
			<name x="325" y="-40">Held</name>
		</location>
		<location id="id3" x="510" y="0">
			<name x="480" y="-40">Stamped</name>
		</location>
		<location id="id4" x="255" y="130">
			<name x="240" y="150">Cold</name>
		</location>
		<init ref="id0"/>
		<transition controllable="false">
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="60" y="-20">x &gt;= 4</label>
			<label kind="assignment" x="60" y="0">x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="230" y="-20">x &gt;= 1</label>
			<label kind="synchronisation" x="230" y="0">grip?</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="synchronisation" x="400" y="0">stamp?</label>
		</transition>
		<transition controllable="false">
			<source ref="id1"/>
			<target ref="id4"/>
			<label kind="guard" x="100" y="60">x &gt;= COOLING</label>
		</transition>
		<transition controllable="false">
			<source ref="id2"/>
			<target ref="id4"/>
			<label kind="guard" x="310" y="60">x &gt;= COOLING</label>
		</transition>
	</template>
	<template>
		<name>Arm</name>
		<declaration>clock y;</declaration>
		<location id="id5" x="0" y="0">
			<name x="-15" y="-40">Idle</name>
		</location>
		<location id="id6" x="170" y="0">
			<name x="135" y="-40">Swinging</name>
			<label kind="invariant" x="145" y="20">y &lt;= 4</label>
		</location>
		<location id="id7" x="340" y="0">
			<name x="310" y="-40">Settling</name>
		</location>
		<location id="id8" x="510" y="0">
			<name x="495" y="-40">Done</name>
		</location>
		<init ref="id5"/>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="synchronisation" x="60" y="-20">grip!</label>
			<label kind="assignment" x="60" y="0">y = 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id6"/>
			<target ref="id7"/>
			<label kind="guard" x="230" y="-20">y &gt;= 2</label>
			<label kind="assignment" x="230" y="0">y = 0</label>
		</transition>
		<transition>
			<source ref="id7"/>
			<target ref="id8"/>
			<label kind="guard" x="400" y="-20">y &gt;= 1</label>
			<label kind="synchronisation" x="400" y="0">stamp!</label>
		</transition>
	</template>
	<system>system Blank, Arm;</system>
	<queries>
		<query>
			<formula>control: A&lt;&gt; Blank.Stamped</formula>
			<comment>The controller can always stamp the blank in time.</comment>
		</query>
	</queries>
</nta>
