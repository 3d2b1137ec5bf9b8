<!-- A plan for ../corridor, as it might come from another tool. -->
<additional>
    <tlLogic id="a" type="static" programID="short" offset="1">
        <phase duration="18" state="rrrGGGgrrrGGGg"/>
        <phase duration="3" state="rrryyyyrrryyyy"/>
        <phase duration="8" state="GGgrrrrGGgrrrr"/>
        <phase duration="3" state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="b" type="static" programID="short" offset="17">
        <phase duration="18" state="rrrGGGgrrrGGGg"/>
        <phase duration="3" state="rrryyyyrrryyyy"/>
        <phase duration="8" state="GGgrrrrGGgrrrr"/>
        <phase duration="3" state="yyyrrrryyyrrrr"/>
    </tlLogic>
    <tlLogic id="c" type="static" programID="short" offset="4">
        <phase duration="18" state="rrrGGGgrrrGGGg"/>
        <phase duration="3" state="rrryyyyrrryyyy"/>
        <phase duration="8" state="GGgrrrrGGgrrrr"/>
        <phase duration="3" state="yyyrrrryyyrrrr"/>
    </tlLogic>
</additional>
