<?xml version='1.0' encoding='UTF-8'?>
<additional>
    <tlLogic id="22" type="static" programID="tlsumo" offset="53">
        <phase duration="101" state="GGGgrrrGGGrrr"/>
        <phase duration="3" state="yyyyrrryyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrGGg"/>
        <phase duration="3" state="rrrryyyrrryyy"/>
    </tlLogic>
    <tlLogic id="23" type="static" programID="tlsumo" offset="12">
        <phase duration="16" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="14" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="24" type="static" programID="tlsumo" offset="26">
        <phase duration="21" state="GGGgrrrGGGgrrr"/>
        <phase duration="3" state="yyyyrrryyyyrrr"/>
        <phase duration="13" state="rrrrGGgrrrrGGg"/>
        <phase duration="3" state="rrrryyyrrrryyy"/>
    </tlLogic>
    <tlLogic id="33" type="static" programID="tlsumo" offset="35">
        <phase duration="8" state="rrrGGgrrrGGg"/>
        <phase duration="3" state="rrryyyrrryyy"/>
        <phase duration="26" state="GGgrrrGGgrrr"/>
        <phase duration="3" state="yyyrrryyyrrr"/>
    </tlLogic>
</additional>
