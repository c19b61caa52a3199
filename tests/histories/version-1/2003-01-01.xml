<renamed/>
