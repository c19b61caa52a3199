<strings>
  <string id="open">
    <text>Open</text>
    <text xml:lang="de">Öffnen</text>
    <text xml:lang="pt">Abrir</text>
  </string>
  <string id="january">
    <text>January</text>
    <text xml:lang="de">Januar</text>
    <text xml:lang="de-AT">Jänner</text>
  </string>
  <string id="quit">
    <text>Quit</text>
    <text xml:lang="pt">Sair</text>
  </string>
</strings>
