<?xml version='1.0' encoding='UTF-8'?>
<additional>
    <tlLogic id="22" type="static" programID="tlsumo-plan-1" offset="0">
        <phase duration="20" state="GGGgrrrGGGrrr"/>
        <phase duration="3" state="yyyyrrryyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrGGg"/>
        <phase duration="3" state="rrrryyyrrryyy"/>
    </tlLogic>
    <WAUT id="tlsumo-22" startProg="tlsumo-plan-1" refTime="0"/>
    <wautJunction wautID="tlsumo-22" junctionID="22"/>
    <tlLogic id="23" type="static" programID="tlsumo-plan-1" offset="0">
        <phase duration="9" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="15" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="23" type="static" programID="tlsumo-bridge-2" offset="120">
        <phase duration="11" state="GGGgrrrGGGgrrr"/>
    </tlLogic>
    <tlLogic id="23" type="static" programID="tlsumo-plan-2" offset="0">
        <phase duration="11" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <WAUT id="tlsumo-23" startProg="tlsumo-plan-1" refTime="0">
        <wautSwitch time="120" to="tlsumo-bridge-2"/>
        <wautSwitch time="130" to="tlsumo-plan-2"/>
    </WAUT>
    <wautJunction wautID="tlsumo-23" junctionID="23"/>
    <tlLogic id="24" type="static" programID="tlsumo-plan-1" offset="0">
        <phase duration="20" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <WAUT id="tlsumo-24" startProg="tlsumo-plan-1" refTime="0"/>
    <wautJunction wautID="tlsumo-24" junctionID="24"/>
    <tlLogic id="33" type="static" programID="tlsumo-plan-1" offset="0">
        <phase duration="9" state="rrrGGgrrrGGg"/>
        <phase duration="3" state="rrryyyrrryyy"/>
        <phase duration="15" state="GGgrrrGGgrrr"/>
        <phase duration="3" state="yyyrrryyyrrr"/>
    </tlLogic>
    <tlLogic id="33" type="static" programID="tlsumo-bridge-2" offset="120">
        <phase duration="12" state="rrrGGgrrrGGg"/>
    </tlLogic>
    <tlLogic id="33" type="static" programID="tlsumo-plan-2" offset="0">
        <phase duration="12" state="rrrGGgrrrGGg"/>
        <phase duration="3" state="rrryyyrrryyy"/>
        <phase duration="12" state="GGgrrrGGgrrr"/>
        <phase duration="3" state="yyyrrryyyrrr"/>
    </tlLogic>
    <WAUT id="tlsumo-33" startProg="tlsumo-plan-1" refTime="0">
        <wautSwitch time="120" to="tlsumo-bridge-2"/>
        <wautSwitch time="131" to="tlsumo-plan-2"/>
    </WAUT>
    <wautJunction wautID="tlsumo-33" junctionID="33"/>
</additional>
