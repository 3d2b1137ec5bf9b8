<?xml version='1.0' encoding='UTF-8'?>
<data>
    <!-- tlsumo-counts 1, for the routes 4d6603daabcc72696bcfe342a80ed4d7fd340d2ea12f4b7ca42f1a04f69cc52d -->
    <interval id="counted" begin="0" end="200">
        <edgeRelation from="104" to="-101" count="2.22222"/>
        <edgeRelation from="104" to="102#0" count="2.22222"/>
        <edgeRelation from="104" to="105#0" count="2.22222"/>
        <edgeRelation from="-105#0" to="102#0" count="2.22222"/>
        <edgeRelation from="-105#0" to="-101" count="2.22222"/>
        <edgeRelation from="-105#0" to="-104" count="2.22222"/>
        <edgeRelation from="101" to="-104" count="2.22222"/>
        <edgeRelation from="101" to="102#0" count="2.22222"/>
        <edgeRelation from="-102#0" to="-104" count="2.22222"/>
        <edgeRelation from="-102#0" to="105#0" count="2.22222"/>
        <edgeRelation from="-102#0" to="-101" count="2.22222"/>
        <edgeRelation from="102#0" to="106#1" count="2.22222"/>
        <edgeRelation from="102#0" to="-106#0" count="2.22222"/>
        <edgeRelation from="102#0" to="102#1" count="2.22222"/>
        <edgeRelation from="-102#1" to="-106#0" count="2.22222"/>
        <edgeRelation from="-102#1" to="106#1" count="2.22222"/>
        <edgeRelation from="-102#1" to="-102#0" count="2.22222"/>
        <edgeRelation from="106#0" to="-102#0" count="2.22222"/>
        <edgeRelation from="106#0" to="102#1" count="2.22222"/>
        <edgeRelation from="106#0" to="106#1" count="2.22222"/>
        <edgeRelation from="-106#1" to="102#1" count="2.22222"/>
        <edgeRelation from="-106#1" to="-102#0" count="2.22222"/>
        <edgeRelation from="-106#1" to="-106#0" count="2.22222"/>
        <edgeRelation from="102#1" to="107#1" count="2.22222"/>
        <edgeRelation from="102#1" to="-107#0" count="2.22222"/>
        <edgeRelation from="102#1" to="102#2" count="2.22222"/>
        <edgeRelation from="-102#2" to="-107#0" count="2.22222"/>
        <edgeRelation from="-102#2" to="107#1" count="2.22222"/>
        <edgeRelation from="-102#2" to="-102#1" count="2.22222"/>
        <edgeRelation from="107#0" to="-102#1" count="2.22222"/>
        <edgeRelation from="107#0" to="102#2" count="2.22222"/>
        <edgeRelation from="107#0" to="107#1" count="2.22222"/>
        <edgeRelation from="-107#1" to="102#2" count="2.22222"/>
        <edgeRelation from="-107#1" to="-102#1" count="2.22222"/>
        <edgeRelation from="-107#1" to="-107#0" count="2.22222"/>
        <edgeRelation from="103#1" to="106#2" count="2.22222"/>
        <edgeRelation from="103#1" to="-106#1" count="2.22222"/>
        <edgeRelation from="103#1" to="103#2" count="2.22222"/>
        <edgeRelation from="-103#2" to="-106#1" count="2.22222"/>
        <edgeRelation from="-103#2" to="106#2" count="2.22222"/>
        <edgeRelation from="-103#2" to="-103#1" count="2.22222"/>
        <edgeRelation from="106#1" to="-103#1" count="2.22222"/>
        <edgeRelation from="106#1" to="103#2" count="2.22222"/>
        <edgeRelation from="106#1" to="106#2" count="2.22222"/>
        <edgeRelation from="-106#2" to="103#2" count="2.22222"/>
        <edgeRelation from="-106#2" to="-103#1" count="2.22222"/>
        <edgeRelation from="-106#2" to="-106#1" count="2.22222"/>
    </interval>
</data>
