<edges>
    <edge id="west-a" from="west" to="a" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="a-west" from="a" to="west" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="a-b" from="a" to="b" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="b-a" from="b" to="a" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="b-c" from="b" to="c" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="c-b" from="c" to="b" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="c-east" from="c" to="east" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="east-c" from="east" to="c" numLanes="2" speed="13.89" priority="2" name="Main Street"/>
    <edge id="a-an" from="a" to="an" numLanes="1" speed="13.89" priority="1" name="Alder Road"/>
    <edge id="an-a" from="an" to="a" numLanes="1" speed="13.89" priority="1" name="Alder Road"/>
    <edge id="a-as" from="a" to="as" numLanes="1" speed="13.89" priority="1" name="Alder Road"/>
    <edge id="as-a" from="as" to="a" numLanes="1" speed="13.89" priority="1" name="Alder Road"/>
    <edge id="b-bn" from="b" to="bn" numLanes="1" speed="13.89" priority="1" name="Birch Road"/>
    <edge id="bn-b" from="bn" to="b" numLanes="1" speed="13.89" priority="1" name="Birch Road"/>
    <edge id="b-bs" from="b" to="bs" numLanes="1" speed="13.89" priority="1" name="Birch Road"/>
    <edge id="bs-b" from="bs" to="b" numLanes="1" speed="13.89" priority="1" name="Birch Road"/>
    <edge id="c-cn" from="c" to="cn" numLanes="1" speed="13.89" priority="1" name="Cedar Road"/>
    <edge id="cn-c" from="cn" to="c" numLanes="1" speed="13.89" priority="1" name="Cedar Road"/>
    <edge id="c-cs" from="c" to="cs" numLanes="1" speed="13.89" priority="1" name="Cedar Road"/>
    <edge id="cs-c" from="cs" to="c" numLanes="1" speed="13.89" priority="1" name="Cedar Road"/>
</edges>
