<nodes>
    <node id="west" x="-200" y="0"/>
    <node id="east" x="640" y="0"/>
    <node id="a" x="0" y="0" type="traffic_light"/>
    <node id="b" x="200" y="0" type="traffic_light"/>
    <node id="c" x="440" y="0" type="traffic_light"/>
    <node id="an" x="0" y="150"/>
    <node id="as" x="0" y="-150"/>
    <node id="bn" x="200" y="150"/>
    <node id="bs" x="200" y="-150"/>
    <node id="cn" x="440" y="150"/>
    <node id="cs" x="440" y="-150"/>
</nodes>
